"""What the searches that count the markings of a plain net share: the net, and its enabled transitions."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.store import Store

FIRES = -1  # in the place of a test


class MarkingStore(Store):
    """A marking is a node of the store, so it is new exactly if its node is."""

    # A trie of the transitions' conditions, in preorder. A test is a place, the tokens that it needs, and
    # the test that follows its subtree; or it is FIRES and a transition.
    tests: I64
    test_starts: I64  # first the tests for any marking, then for each place those that need it marked
    effect_starts: I64
    effects: I64  # pairs of a place and a change
    marking: I64  # the one at hand, unpacked
    marked: I64  # its places that have tokens
    enabled: I64
    queue: Vector
    expanded: int
    most_in_place: int
    most_in_marking: int


@inline
def list_enabled(store: MarkingStore, marked_count: int) -> int:
    """Fills `enabled` for the marking at hand, and returns how many there are."""
    tests, marking, enabled = store.tests, store.marking, store.enabled
    count, work = 0, marked_count
    for index in range(-1, marked_count):
        root = store.marked[index] + 1 if index >= 0 else 0
        at, end = store.test_starts[root], store.test_starts[root + 1]
        while at < end:
            test = tests + 3 * at
            work += 1
            if test[0] == FIRES:
                enabled[count] = test[1]
                count += 1
                at += 1
            elif marking[test[0]] >= test[1]:
                at += 1
            else:
                at = test[2]
    spend(store, 1 + work // 4)
    return count
