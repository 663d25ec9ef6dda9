"""Enumeration of the markings of a plain net: chooses the bit field of each place, and runs the kernel."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from itertools import count

from satgen.errors import MemoryLimit
from satgen.explicit.bit_fields import first_bits
from satgen.explicit.parallel_search import ParallelSearch, unshared, unshared_words
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.enumeration import NetWorker, expand_marking
from satgen.kernels.explicit.state_table import WORD_BITS
from satgen.kernels.nets.trie import trie_of
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Resources, paced
from satgen.model.model import Model

_WIDEST_FIELD = 40  # bits; the tokens of all places then add up within a word
_CAUTIOUS_STARTS = 4  # after these, all fields widen together
_OVERRUN = 1.25  # a search goes on for a while after an overflow, to find others


class Enumeration:
    """Gives each place few bits, and starts again with more if those are not enough."""

    def __init__(self, model: Model, resources: Resources) -> None:
        self._net, self._trie, self._resources = model.net, trie_of(model.net.table), resources
        self._initial = [place.initial[0] for place in model.variables]

    def run(self, goes_on: Callable[[SearchCounts], bool] = lambda _: True) -> SearchCounts | None:
        """The counts of the whole state space. None if `goes_on` is false for those of some part."""
        widths = [max(1, tokens.bit_length()) for tokens in self._initial]
        ample, least = max(widths, default=1), 1
        for start in count(1):
            overflowed = filled(len(widths))
            counts = self._search(widths, overflowed, goes_on)
            if not any(overflowed):
                return counts
            least *= 2 if start > _CAUTIOUS_STARTS else 1
            for place, is_narrow in enumerate(overflowed):
                wider = max(2 * widths[place], ample) if is_narrow else least
                if is_narrow and widths[place] == _WIDEST_FIELD:
                    raise _too_many_tokens()
                widths[place] = max(widths[place], min(wider, _WIDEST_FIELD))
        raise AssertionError

    def _search(
        self, widths: Sequence[int], overflowed: array[int], goes_on: Callable[[SearchCounts], bool]
    ) -> SearchCounts | None:
        search, last_state = self._start(widths, overflowed), 0.0

        def is_of_use() -> bool:
            nonlocal last_state
            counts = search.counts()
            if not last_state and any(worker.overflows for worker in search.workers):
                last_state = _OVERRUN * counts.stored
            return goes_on(counts) and not 0 < last_state < counts.stored

        return search.counts() if search.run(is_of_use) else None

    def _start(self, widths: Sequence[int], overflowed: array[int]) -> ParallelSearch[NetWorker]:
        if max(widths, default=0) > _WIDEST_FIELD:
            raise _too_many_tokens()
        net, trie = self._net, self._trie
        firsts, size = first_bits(paced(widths, self._resources.limits))
        place_at, initial = array("i"), [0] * size
        for place, (first, width, tokens) in enumerate(zip(firsts, widths, self._initial, strict=True)):
            place_at.extend([place] * (first + width - len(place_at)))
            initial[first // WORD_BITS] |= tokens << first % WORD_BITS
        word_of, shift_of = words(at // WORD_BITS for at in firsts), words(at % WORD_BITS for at in firsts)
        mask_of = words((1 << width) - 1 for width in widths)

        def new_worker() -> NetWorker:
            worker = unshared(NetWorker)
            worker.expand, worker.net, worker.trie = expand_marking.address, net.table, trie
            worker.word_of, worker.shift_of, worker.mask_of = map(I64.of, (word_of, shift_of, mask_of))
            worker.place_at, worker.overflowed = I32.of(place_at), I64.of(overflowed)
            worker.marking, worker.marked = unshared_words(net.place_count), unshared_words(net.place_count)
            worker.transitions = unshared_words(net.transition_count)
            return worker

        return ParallelSearch(new_worker, [initial], size, self._resources)


def _too_many_tokens() -> MemoryLimit:
    return MemoryLimit(f"a place has 2^{_WIDEST_FIELD} tokens, too many for an enumeration")
