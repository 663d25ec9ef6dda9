"""A plain net in the arrays with which kernels fire its transitions."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.nets.trie import FIRES, MarkingStore
from satgen.limits import Limits, paced
from satgen.model.net import Arc
from satgen.structure.hypergraph import blank, pointer

_Condition = tuple[int, int]  # a place, and the tokens that it needs


class NetArrays:
    def __init__(self, places: int, transitions: Sequence[Iterable[Arc]], limits: Limits) -> None:
        self._places, self._transitions = places, len(transitions)
        self._tests, self._test_starts = _trie(places, transitions, limits)
        effects = [
            [number for place, _, delta, _ in arcs if delta for number in (place, delta)]
            for arcs in paced(transitions, limits)
        ]
        self._effect_starts = pointer(accumulate((len(pairs) // 2 for pairs in effects), initial=0))
        self._effects = pointer(chain.from_iterable(effects))

    def lend_to(self, store: MarkingStore) -> None:
        store.tests, store.test_starts = self._tests, self._test_starts
        store.effects, store.effect_starts = self._effects, self._effect_starts
        store.marking, store.marked = I64.of(blank(self._places)), I64.of(blank(self._places))
        store.enabled = I64.of(blank(self._transitions))


def _trie(places: int, transitions: Sequence[Iterable[Arc]], limits: Limits) -> tuple[I64, I64]:
    """A transition is filed under its least used input, and tests the most used of the others first."""
    inputs = [[(place, low) for place, low, _, _ in arcs if low] for arcs in paced(transitions, limits)]
    uses = Counter(place for conditions in inputs for place, _ in conditions)
    filed: list[list[tuple[list[_Condition], int]]] = [[] for _ in range(places + 1)]
    for transition, conditions in paced(enumerate(inputs), limits):
        conditions.sort(key=lambda condition: (-uses[condition[0]], condition))
        root, need = conditions.pop() if conditions else (-1, 0)
        filed[root + 1].append(([(root, need), *conditions] if need > 1 else conditions, transition))
    tests, starts = array("q"), [0]
    for under_place in paced(filed, limits):
        _append_tests(tests, sorted(under_place))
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
