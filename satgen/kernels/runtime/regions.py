"""Address space for what must never move: arenas, scratch stacks and call stacks."""

from __future__ import annotations

import ctypes
import mmap
from itertools import count, islice

from satgen import platform
from satgen.kernels.compiler import bounds

_LEAST_STEP = 1 << 18
_MOST_PLACES_TRIED = 1 << 12
_GUARD_BYTES = 1 << 16
_places = count()


class Region:
    """Pages that grow in place, up to `most` bytes. Its store unmaps them.

    As a rule all are mapped at once, which costs nothing until they are touched. Under a `ulimit` that
    would use up the allowance, so the region starts small, far from all others, and maps what it needs.
    """

    def __init__(self, most: int) -> None:
        self._most = _round_up(most, platform.HUGE_PAGE)
        ways = [(platform.map_pages, self._most), (_map_far_from_others, _LEAST_STEP)]
        if platform.address_space_is_limited() or bounds.INTERPRETED:
            ways.reverse()
        for map_region, size in ways:
            self.address, self.size = map_region(size), size
            if self.address != -1:
                break
        else:
            raise MemoryError
        bounds.add(self.address, self.size)

    def grow(self) -> bool:
        step = min(_round_up(self.size // 8, _LEAST_STEP), self._most - self.size)
        if step == 0 or not platform.map_pages_at(self.address + self.size, step):
            return False
        self.size += step
        bounds.add(self.address, self.size)
        return True

    def use_huge_pages(self) -> None:
        """Spares the first one, which is all that a small model touches."""
        _use_huge_pages(self.address + platform.HUGE_PAGE, self.size - platform.HUGE_PAGE)


def _use_huge_pages(address: int, size: int) -> None:
    if platform.USE_HUGE_PAGES and size > platform.HUGE_PAGE:
        platform.libc.madvise(address, size, platform.USE_HUGE_PAGES)


def _round_up(size: int, unit: int) -> int:
    return max(1, -(-size // unit)) * unit


def _map_far_from_others(size: int) -> int:
    """The system maps pages at either end of the address space, so its second quarter is empty."""
    quarter = 1 << (platform.highest_address().bit_length() - 2)
    distance = 1 << platform.machine_memory().bit_length()
    for place in islice(_places, _MOST_PLACES_TRIED):
        address = quarter + place * distance % quarter
        if platform.map_pages_at(address, size):
            return address
    return -1


class CallStack:
    """An overflow runs into a guard, and not into other data."""

    def __init__(self, size: int) -> None:
        try:
            self._pages = mmap.mmap(-1, size, platform.MAP_FLAGS)
        except OSError:
            raise MemoryError from None
        bottom = ctypes.addressof(ctypes.c_char.from_buffer(self._pages))
        platform.libc.mprotect(bottom, _GUARD_BYTES, 0)
        self.top = bottom + size
        _use_huge_pages(bottom, size - platform.HUGE_PAGE)
