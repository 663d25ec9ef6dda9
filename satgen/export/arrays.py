"""States and edges as numpy arrays."""

from __future__ import annotations

from satgen.errors import MemoryLimit
from satgen.export.sizes import roughly
from satgen.limits import Limits, format_size
from satgen.platform import resident_bytes

_WORD = 8


def require_room(words: int, things: str, limits: Limits) -> None:
    if _WORD * words + resident_bytes() > limits.memory:
        needed = f"{things} would take {roughly(_WORD * words)} bytes or more"
        raise MemoryLimit(f"{needed}, which would pass the memory limit of {format_size(limits.memory)}")
