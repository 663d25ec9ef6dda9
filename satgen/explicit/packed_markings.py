"""Enumeration of the markings of a plain net: chooses the bit field of each place, and runs the kernel."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from itertools import count

from satgen.errors import MemoryLimit
from satgen.explicit.bit_fields import first_bits
from satgen.explicit.marking_search import MarkingSearches, SearchCounts
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.component import WORD, array_of
from satgen.kernels.explicit.enumeration import PackedSearch, enumerate_markings
from satgen.kernels.explicit.state_queue import WORD_BITS
from satgen.kernels.runtime.arrays import words
from satgen.limits import Limits, paced
from satgen.model.model import Model

_WIDEST_FIELD = 40  # bits; the tokens of all places then add up within a word
_CAUTIOUS_STARTS = 4  # after these, all fields widen together
_OVERRUN = 1.25  # a search goes on for a while after an overflow, to find others


class Enumeration:
    """Gives each place few bits, and starts again with more if those are not enough."""

    def __init__(self, model: Model, limits: Limits, memory: int) -> None:
        self._limits, self._searches = limits, MarkingSearches(model.net, limits, memory)
        self._initial = [place.initial[0] for place in model.variables]

    def slices(self) -> Iterator[SearchCounts]:
        """Yields after each slice of work. The last counts are those of the whole state space."""
        widths = [max(1, tokens.bit_length()) for tokens in self._initial]
        ample, least = max(widths, default=1), 1
        for start in count(1):
            search, last_state = self._start(widths), 0.0
            runtime = search.runtime
            while not runtime.advance() and not 0 < last_state < runtime.nodes:
                if search.overflows and not last_state:
                    last_state = _OVERRUN * runtime.nodes
                yield SearchCounts.of(search.queue, runtime.nodes, search.edges)
            if not search.overflows:
                yield SearchCounts.of(search.queue, runtime.nodes, search.edges)
                return
            least *= 2 if start > _CAUTIOUS_STARTS else 1
            for place, overflowed in enumerate(array_of(search.overflowed)):
                wider = max(2 * widths[place], ample) if overflowed else least
                if overflowed and widths[place] == _WIDEST_FIELD:
                    raise _too_many_tokens()
                widths[place] = max(widths[place], min(wider, _WIDEST_FIELD))

    def _start(self, widths: Sequence[int]) -> PackedSearch:
        if max(widths, default=0) > _WIDEST_FIELD:
            raise _too_many_tokens()
        place_at, (firsts, size) = array("i"), first_bits(paced(widths, self._limits))
        for place, (first, width) in enumerate(zip(firsts, widths, strict=True)):
            place_at.extend([place] * (first + width - len(place_at)))
        search = self._searches.assembly({WORD: size}).component(PackedSearch)
        batch = array_of(search.batch.states)
        for first, tokens in zip(firsts, self._initial, strict=True):
            batch[first // WORD_BITS] |= tokens << first % WORD_BITS
        search.batch.words, search.place_at = size, I32.of(place_at)
        search.word_of = I64.of(words(first // WORD_BITS for first in firsts))
        search.shift_of = I64.of(words(first % WORD_BITS for first in firsts))
        search.mask_of = I64.of(words((1 << width) - 1 for width in widths))
        search.runtime.begin(enumerate_markings.packed_address, [search.address])
        return search


def _too_many_tokens() -> MemoryLimit:
    return MemoryLimit(f"a place has 2^{_WIDEST_FIELD} tokens, too many for an enumeration")
