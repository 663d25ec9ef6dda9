"""The blocks of memory that interpreted kernels may touch. With compiled kernels none is recorded."""

from __future__ import annotations

import os
import weakref
from bisect import bisect_right, insort

INTERPRETED = os.environ.get("SATGEN_INTERPRET", "0") not in ("", "0")
_SLACK = 8  # a pointer may rest one word outside its block, as for an array that is indexed from 1

_starts: list[int] = []
_ends: dict[int, int] = {}
_owners: dict[int, int] = {}  # a block may have moved, and another come in its place


def add(address: int, size: int, owner: object = None) -> None:
    """The block lasts until it is removed, or as long as its owner."""
    if not INTERPRETED or size == 0:
        return
    if address not in _ends:
        insort(_starts, address)
    _ends[address] = address + size
    _owners[address] = id(owner)
    if owner is not None:
        weakref.finalize(owner, _remove_if_owned, address, id(owner)).atexit = False


def _remove_if_owned(address: int, owner: int) -> None:
    if _owners.get(address) == owner:
        remove(address)


def remove(address: int) -> None:
    if _ends.pop(address, None):
        _starts.remove(address)
        del _owners[address]


def block_at(address: int) -> range:
    """Empty if there is none."""
    index = bisect_right(_starts, address) - 1
    start = _starts[index] if index >= 0 else 0
    block = range(start, _ends.get(start, 0))
    return block if address in block else range(0)


def check(origin: int, address: int, size: int) -> None:
    """Raises unless these bytes lie in the block that `origin` points into."""
    block = block_at(address)
    if block and address + size <= block.stop and block.start - _SLACK <= origin <= block.stop:
        return
    if own := block_at(origin):
        raise IndexError(f"access at byte {address - own.start} of a block of {len(own)} bytes")
    raise IndexError(f"access through {origin:#x}, which is null, freed or no address at all")
