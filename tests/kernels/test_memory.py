"""Stores map memory as they need it, give it back, and take no signal while they do."""

import sys

import pytest

from satgen.kernels.boolean.functions import Diagrams
from satgen.kernels.runtime.integrity import check_store
from satgen.kernels.runtime.store import CHEAP_CACHE_SIZE
from satgen.limits import Limits
from tests.kernels import language, samples
from tests.kernels.processes import output_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems enforce no `ulimit`")
LIMITED = "import resource; resource.setrlimit(resource.{}, ({} << 20,) * 2)\n"
ULIMITS = pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])


@ULIMITS
def test_hundreds_of_small_spaces_live_under_a_ulimit(limit):
    script = """
import satgen
model = satgen.build({"places": {"p": 3, "q": 0}, "transitions": {"t": "p -> q"}})
spaces = [model.generate() for _ in range(300)]
print({int(space.count()) for space in spaces})
"""
    assert output_of(LIMITED.format(limit, 3072) + script) == "{4}"


@ULIMITS
def test_one_store_can_fill_most_of_a_ulimit_again_and_again(limit):
    """The cells are taken but never touched."""
    script = """
from satgen.errors import MemoryLimit
from tests.kernels import language, samples
for _ in range(3):
    store = language.new_store()
    try:
        samples.fill_arena(store)
    except MemoryLimit:
        print(8 * store.arena_top > 2 << 30)
    del store
"""
    language.new_store(), samples.fill_arena.address  # the compiler runs before the limit is set
    assert output_of(LIMITED.format(limit, 3072) + script).split() == ["True"] * 3


def test_finalisers_run_no_python_code():
    """Python would drop a Ctrl-C that arrived in them."""
    store, family = language.new_store(), Diagrams("bdd", Limits(), 2)
    handle, function = store.hold(1), family.variable(1)
    check_store(family.store)
    words, nodes, slot, calls = store._words, family.roots.nodes, function.slot, []
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code))
    del store, family, handle, function
    sys.setprofile(None)
    assert not calls
    assert nodes[slot] == 0
    assert words[type(language.new_store()).fields["blocks"].index] == 0


def test_the_cache_grows_only_if_results_are_needed_again():
    streaming, repeating = language.new_store(), language.new_store()
    samples.ask_cache(streaming, 500_000, 1, 0)
    assert streaming.cache_mask + 1 == CHEAP_CACHE_SIZE
    assert samples.ask_cache(repeating, 500_000, 6, 0) < 250_000 < repeating.cache_mask


def test_dear_results_are_lost_less_often():
    cheap, dear = (samples.ask_cache(language.new_store(), 100_000, 30, cost) for cost in (0, 2000))
    assert 4 * dear < cheap
