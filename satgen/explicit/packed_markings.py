"""Packs the markings of a plain net into fields of bits, for the kernel that enumerates them."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from itertools import count

from satgen.errors import MemoryLimit
from satgen.explicit.net_arrays import NetArrays
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.enumeration import BATCH, WORD_BITS, Markings, enumerate_markings
from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.structure.hypergraph import blank, pointer, read

_WIDEST_FIELD = 40  # bits; the tokens of all places then add up within a word
_CAUTIOUS_STARTS = 4  # after these, all fields widen together
_OVERRUN = 1.25  # a search goes on for a while after an overflow, to find others


class Enumeration:
    """Gives each place few bits, and starts again with more if those are not enough."""

    def __init__(self, model: Model, limits: Limits, memory: int) -> None:
        self._limits, self._memory = limits, memory
        self._initial = [place.initial[0] for place in model.variables]
        self._net = NetArrays(len(model.variables), [event.arcs for event in model.events], limits)

    def slices(self) -> Iterator[Markings]:
        """The search after each slice of work. The last one that it yields is complete."""
        widths = [max(1, tokens.bit_length()) for tokens in self._initial]
        ample, least = max(widths, default=1), 1
        for start in count(1):
            store, last_state = self._start(widths), 0.0
            while not store.advance() and not 0 < last_state < store.nodes:
                if store.overflows and not last_state:
                    last_state = _OVERRUN * store.nodes
                yield store
            if not store.overflows:
                yield store
                return
            least *= 2 if start > _CAUTIOUS_STARTS else 1
            for place, overflowed in enumerate(read(store.overflowed, len(widths))):
                wider = max(2 * widths[place], ample) if overflowed else least
                if overflowed and widths[place] == _WIDEST_FIELD:
                    raise _too_many_tokens()
                widths[place] = max(widths[place], min(wider, _WIDEST_FIELD))

    def _start(self, widths: Sequence[int]) -> Markings:
        if max(widths, default=0) > _WIDEST_FIELD:
            raise _too_many_tokens()
        place_at, firsts = array("i"), []
        for place, width in paced(enumerate(widths), self._limits):
            if (room := -len(place_at) % WORD_BITS) < width:
                place_at.extend([0] * room)
            firsts.append(len(place_at))
            place_at.extend([place] * width)
        store = Markings()
        store.open(self._limits, 0, self._memory)
        store.words = len(place_at) // WORD_BITS + 1
        batch = blank(BATCH * store.words)
        for first, tokens in zip(firsts, self._initial, strict=True):
            batch[first // WORD_BITS] |= tokens << first % WORD_BITS
        store.batch, store.codes = I64.of(batch), I64.of(blank(BATCH))
        store.place_at = I32.of(place_at)
        store.word_of = pointer(first // WORD_BITS for first in firsts)
        store.shift_of = pointer(first % WORD_BITS for first in firsts)
        store.mask_of = pointer((1 << width) - 1 for width in widths)
        store.overflowed = I64.of(blank(len(widths)))
        self._net.lend_to(store)
        store.begin(enumerate_markings.packed_address, [store.address])
        return store


def _too_many_tokens() -> MemoryLimit:
    return MemoryLimit(f"a place has 2^{_WIDEST_FIELD} tokens, too many for an enumeration")
