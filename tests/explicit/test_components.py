"""How explicit searches are composed and set up."""

import pkgutil
import random
from importlib import import_module

import pytest

from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import SearchContext
from satgen.explicit.packed_markings import Enumeration
from satgen.explicit.pumping import PumpSearch
from satgen.explicit.small_graphs import SmallGraph
from satgen.explicit.walking import Walks
from satgen.kernels import explicit
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.explicit.component import TERM, Assembly, Component, array_of, per
from satgen.kernels.explicit.ctl import CtlSearch
from satgen.kernels.explicit.heuristics import DistanceHeuristic
from satgen.kernels.explicit.walks import Walker
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits, Resources
from satgen.model.events import NetEvents
from satgen.model.model import Model, Variable
from satgen.model.net import Arc, Net
from tests.nets import net


def structs():
    for module in pkgutil.iter_modules(explicit.__path__, explicit.__name__ + "."):
        for kind in vars(import_module(module.name)).values():
            if isinstance(kind, type) and issubclass(kind, Struct) and kind.__module__ == module.name:
                yield kind


def test_no_chain_of_structs_is_over_three_deep():
    depths = {kind.__name__: kind.__mro__.index(Struct) for kind in structs()}
    assert {"Walker", "CtlSearch", "LtlSearch", "OrbitWorker"} <= depths.keys()
    assert [name for name, depth in depths.items() if depth > 3] == []


def test_components_share_one_generator():
    context = SearchContext(CompiledModel(net("a > b", a=1)), Limits())
    walker, ctl = context.component(Walker), context.component(CtlSearch)
    assert walker.generator is walker.strategy.heuristic.generator is ctl.store.generator is context.generator


def test_an_array_must_declare_its_length():
    with pytest.raises(TypeError, match=r"Counter\.counts needs a length"):

        class Counter(Component):
            counts: I64


def test_an_unknown_field_is_an_error():
    with pytest.raises(AttributeError, match="Walker has no field 'keeps_traec'"):
        Walker().keeps_traec = 1


def test_an_unknown_length_is_an_error():
    with pytest.raises(KeyError):
        Assembly({}, [Store()]).component(DistanceHeuristic)


class Memo(Component):
    entries: I64 = per(TERM, 2)


def test_arrays_follow_their_dimension():
    assembly = Assembly({TERM: 3}, [Store()])
    memo = assembly.component(Memo)
    assert list(array_of(memo.entries)) == [0] * 6
    assembly.resize(TERM, 5)
    assert list(array_of(memo.entries)) == [0] * 10


class Unread(NetEvents):
    def _make(self, start, stop):
        raise AssertionError("an event was made")


def model_of(tokens, rows):
    places = tuple(Variable(f"p{index}", (count,)) for index, count in enumerate(tokens))
    return Model("m", places, Unread(Net.of(len(places), rows), [f"t{index}" for index in range(len(rows))]))


def test_the_set_up_reads_only_the_arrays_of_a_net():
    """One token goes round a ring, and each step also tests a place that all transitions share."""
    size = 100
    rows = [(Arc(i, 1, -1), Arc((i + 1) % size, 0, 1), Arc(size, 1, 0)) for i in range(size)]
    model = model_of([1] + [0] * (size - 1) + [1], rows)
    compiled = CompiledModel(model)
    walks = Walks(compiled, Limits(), 0)
    walks.advance()
    assert walks.walker.monitor.coverage.count == size
    search = PumpSearch(compiled, Limits(), None)
    search.grow(1 << 30)
    assert search.tree.nodes.count == size
    assert Enumeration(model, Resources(Limits(), 1 << 26)).run().states == size
    graph = SmallGraph(model)
    assert graph.search() and len(graph.sources) == size


def test_the_trie_lists_exactly_the_enabled_transitions():
    """No transition changes anything, so the edges are those that the initial marking enables."""
    for seed in range(30):
        rng = random.Random(seed)
        tokens = [rng.randrange(3) for _ in range(6)]
        inputs = [rng.sample(range(6), rng.randrange(5)) for _ in range(80)]
        model = model_of(tokens, [[Arc(place, rng.randrange(3), 0) for place in row] for row in inputs])
        enabled = sum(model.net.is_enabled(transition, tokens) for transition in range(80))
        assert Enumeration(model, Resources(Limits(), 1 << 26)).run().edges == enabled, seed
