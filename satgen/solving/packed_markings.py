"""A plain net in the arrays with which the kernel enumerates its markings."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, count

from satgen.errors import MemoryLimit
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.enumeration import BATCH, FIRES, WORD_BITS, Markings, enumerate_markings
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.structure.hypergraph import blank, pointer, read
from satgen.structure.pacing import paced

_WIDEST_FIELD = 40  # bits; the tokens of all places then add up within a word
_CAUTIOUS_STARTS = 4  # after these, all fields widen together
_OVERRUN = 1.25  # a search goes on for a while after an overflow, to find others

_Condition = tuple[int, int]  # a place, and the tokens that it needs


class Enumeration:
    """Gives each place few bits, and starts again with more if those are not enough."""

    def __init__(self, model: Model, limits: Limits, memory: int) -> None:
        self._limits, self._memory = limits, memory
        self._initial = [place.initial[0] for place in model.variables]
        self._tests, self._test_starts = _trie(model, limits)
        effects = [
            [number for place, _, delta, _ in event.arcs if delta for number in (place, delta)]
            for event in paced(model.events, limits)
        ]
        self._effect_starts = pointer(accumulate((len(pairs) // 2 for pairs in effects), initial=0))
        self._effects = pointer(chain.from_iterable(effects))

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
        store.tests, store.test_starts = self._tests, self._test_starts
        store.effects, store.effect_starts = self._effects, self._effect_starts
        store.marking, store.marked, store.overflowed = (I64.of(blank(len(widths))) for _ in range(3))
        store.begin(enumerate_markings.packed_address, [store.address])
        return store


def _too_many_tokens() -> MemoryLimit:
    return MemoryLimit(f"a place has 2^{_WIDEST_FIELD} tokens, too many for an enumeration")


def _trie(model: Model, limits: Limits) -> tuple[I64, I64]:
    """A transition is filed under its least used input, and tests the most used of the others first."""
    inputs = [
        [(place, low) for place, low, _, _ in event.arcs if low] for event in paced(model.events, limits)
    ]
    uses = Counter(place for conditions in inputs for place, _ in conditions)
    filed: list[list[tuple[list[_Condition], int]]] = [[] for _ in range(len(model.variables) + 1)]
    for transition, conditions in paced(enumerate(inputs), limits):
        conditions.sort(key=lambda condition: (-uses[condition[0]], condition))
        root, need = conditions.pop() if conditions else (-1, 0)
        filed[root + 1].append(([(root, need), *conditions] if need > 1 else conditions, transition))
    tests, starts = array("q"), [0]
    for transitions in paced(filed, limits):
        _append_tests(tests, sorted(transitions))
        starts.append(len(tests) // 3)
    return I64.of(tests), pointer(starts)


def _append_tests(tests: array[int], transitions: list[tuple[list[_Condition], int]]) -> None:
    """Those with a common prefix of conditions must be adjacent."""
    path: list[tuple[_Condition, int]] = []  # the tests whose subtrees are still open, and where they are

    def close(depth: int) -> None:
        while len(path) > depth:
            tests[path.pop()[1] + 2] = len(tests) // 3

    for conditions, transition in transitions:
        shared = 0
        while shared < min(len(path), len(conditions)) and path[shared][0] == conditions[shared]:
            shared += 1
        close(shared)
        for condition in conditions[shared:]:
            path.append((condition, len(tests)))
            tests.extend((*condition, 0))
        tests.extend((FIRES, transition, 0))
    close(0)
