"""What kernels mean. test_compiler.py runs each of these both compiled and interpreted."""

from array import array

import pytest

from satgen.errors import TimeLimit
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits
from tests.kernels import samples


def new_store():
    store = Store()
    store.open(Limits(), 1)
    return store


def integers_are_machine_words():
    out = array("q", [0] * 6)
    samples.arithmetic(-7, 2, out)
    assert list(out) == [-4, 1, -7, 15, 1 << 62, 0]
    samples.arithmetic((1 << 24) + (1 << 23) + 2, -4, out)
    assert list(out) == [-(3 << 21) - 1, -2, 2 - (1 << 23), 0, -(1 << 63), 1]


def narrow_elements_are_cut_and_extended():
    real = array("d", [0])
    assert samples.narrow(array("B", [0]), array("i", [0]), real, (1 << 32) - 1) == 255 - 1
    assert real[0] == 2147483647.5


def a_struct_passes_as_its_base():
    head, tail = samples.Chain(), samples.Chain()
    head.first, head.second, head.rest, tail.first, tail.second = 1, 2, tail, 30, 400
    assert samples.sum_of_chain(head) == 433


def mutual_recursion_pauses_and_resumes():
    store, calls = new_store(), []
    store.limits.on_progress = lambda _: calls.append("progress")
    store.limits.on_pause = lambda: calls.append("pause")
    assert [samples.is_even(store, number) for number in (2000, 7)] == [1, 0]
    assert calls == ["progress", "pause"] * (1001 + 4)


def fibers_take_turns():
    stores = [new_store(), new_store()]
    for store, number in zip(stores, (3, 4), strict=True):
        store.begin(samples.countdown.packed_address, [store.address, number, 0])
    assert [store.advance() for _ in range(4) for store in stores] == [False] * 6 + [True, False]
    assert stores[1].advance()
    assert [store.result for store in stores] == [3, 4]


def a_stopped_fiber_can_be_used_again():
    def stop():
        raise TimeLimit("stop")

    store = new_store()
    store.limits.on_pause = stop
    with pytest.raises(TimeLimit):
        samples.countdown(store, 5, 0)
    store.limits.on_pause = None
    assert samples.countdown(store, 6, 0) == 6


def a_failed_assertion_is_an_error():
    store = new_store()
    with pytest.raises(AssertionError):
        samples.positive(0)
    with pytest.raises(AssertionError):
        samples.countdown(store, 5, 2)
    assert (samples.positive(3), samples.countdown(store, 5, 0)) == (3, 5)


RULES = [
    integers_are_machine_words,
    narrow_elements_are_cut_and_extended,
    a_struct_passes_as_its_base,
    mutual_recursion_pauses_and_resumes,
    fibers_take_turns,
    a_stopped_fiber_can_be_used_again,
    a_failed_assertion_is_an_error,
]
