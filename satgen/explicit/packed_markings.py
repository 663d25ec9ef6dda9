"""Enumeration of the markings of a plain net: chooses the bit field of each place, and runs the kernel."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from itertools import count

from satgen.errors import MemoryLimit
from satgen.explicit.bit_fields import Fields
from satgen.explicit.parallel_search import ParallelSearch, unshared, unshared_words
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.enumeration import NetWorker, expand_marking
from satgen.kernels.explicit.parallel_search import EXHAUSTED
from satgen.kernels.explicit.state_table import WORD_BITS
from satgen.kernels.nets.trie import trie_of
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Resources, paced
from satgen.model.model import Model
from satgen.model.net import Net

_WIDEST_FIELD = 40  # bits; the tokens of all places then add up within a word
_CAUTIOUS_STARTS = 4  # after these, all fields widen together
_OVERRUN = 1.25  # a search goes on for a while after an overflow, to find others


class Enumeration:
    """Gives each place few bits, and starts again with more if those are not enough."""

    def __init__(self, model: Model, resources: Resources, net: Net | None = None) -> None:
        self._net, self._resources = net or model.net, resources
        self._trie, self._initial = (
            trie_of(self._net.table),
            tuple(place.initial[0] for place in model.variables),
        )

    def run(self, goes_on: Callable[[SearchCounts], bool] = lambda _: True) -> SearchCounts | None:
        """The counts of the whole state space. None if `goes_on` is false for those of some part."""
        widths = [max(1, tokens.bit_length()) for tokens in self._initial]
        ample, least = max(widths, default=1), 1
        for start in count(1):
            overflowed = filled(len(widths))
            counts = self._search(self._fields_for(widths), overflowed, goes_on)
            if not any(overflowed):
                return counts
            least *= 2 if start > _CAUTIOUS_STARTS else 1
            for place, is_narrow in enumerate(overflowed):
                wider = max(2 * widths[place], ample) if is_narrow else least
                if is_narrow and widths[place] == _WIDEST_FIELD:
                    raise _too_many_tokens()
                widths[place] = max(widths[place], min(wider, _WIDEST_FIELD))
        raise AssertionError

    def _fields_for(self, widths: list[int]) -> Fields:
        """A subclass may widen some in place."""
        if max(widths, default=0) > _WIDEST_FIELD:
            raise _too_many_tokens()
        return Fields([0] * len(widths), widths)

    def _workers_on(self, fields: Fields) -> Callable[[], NetWorker]:
        """Makes workers that have only their functions."""

        def new_worker() -> NetWorker:
            worker = unshared(NetWorker)
            worker.expand = expand_marking.address
            return worker

        return new_worker

    def _completed(self, counts: SearchCounts) -> SearchCounts:
        """With what only a subclass has counted."""
        return counts

    def _search(
        self, fields: Fields, overflowed: array[int], goes_on: Callable[[SearchCounts], bool]
    ) -> SearchCounts | None:
        search, last_state = self._start(fields, overflowed), 0.0

        def is_of_use() -> bool:
            nonlocal last_state
            counts = self._completed(search.counts())
            if not last_state and any(worker.overflows for worker in search.workers):
                last_state = _OVERRUN * counts.stored
            return goes_on(counts) and not 0 < last_state < counts.stored

        stop = search.run(is_of_use)
        return self._completed(search.counts()) if stop and stop.reason == EXHAUSTED else None

    def _start(self, fields: Fields, overflowed: array[int]) -> ParallelSearch[NetWorker]:
        net, trie, firsts, place_at = self._net, self._trie, fields.firsts, array("i")
        for place, first in paced(enumerate(firsts), self._resources.limits):
            place_at.extend([place] * (first + fields.masks[place].bit_length() - len(place_at)))
        word_of, shift_of = words(at // WORD_BITS for at in firsts), words(at % WORD_BITS for at in firsts)
        mask_of, begin_worker = words(fields.masks), self._workers_on(fields)

        def new_worker() -> NetWorker:
            worker = begin_worker()
            worker.net, worker.trie = net.table, trie
            worker.word_of, worker.shift_of, worker.mask_of = map(I64.of, (word_of, shift_of, mask_of))
            worker.place_at, worker.overflowed = I32.of(place_at), I64.of(overflowed)
            worker.marking, worker.marked = unshared_words(net.place_count), unshared_words(net.place_count)
            worker.transitions = unshared_words(net.transition_count)
            return worker

        return ParallelSearch(new_worker, [fields.packed(self._initial)], fields.words, self._resources)


def _too_many_tokens() -> MemoryLimit:
    return MemoryLimit(f"a place has 2^{_WIDEST_FIELD} tokens, too many for an enumeration")
