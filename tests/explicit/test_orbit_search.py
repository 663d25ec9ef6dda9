"""Symmetry reduction on event models and in checks, against the explicit oracle."""

import random
from math import factorial
from pathlib import Path

import pytest

from satgen.errors import ModelFault
from satgen.explicit.stored_orbits import StoredOrbits
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.model import Kind, Property
from satgen.model.oracle import explore
from satgen.model.queries import METRICS, Reachability, StateCount
from satgen.solving import portfolio
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from satgen.structure.symmetry.groups import Symmetries
from satgen.techniques import partial_order
from satgen.transforms.dead_variables import with_dead_variables_reset
from satgen.turns import Budget
from tests.checking.explicit_ctl import ExplicitChecker, random_atom, with_paths
from tests.explicit.alone import results_of
from tests.explicit.random_programs import program
from tests.explicit.symmetric_programs import symmetric_program
from tests.explicit.test_compiled_search import distances
from tests.nets import explicit_figures
from tests.solving.test_symmetry import symmetric_sample
from tests.yaml_models import model_of

RAFT, TREIBER = (Path(__file__).with_name(name).read_text() for name in ("raft.yaml", "treiber.yaml"))
LOCKS = """
    variables: {"holds[1..3, 1..3]": false, "idle[1..3]": true, "free[1..3]": true}
    events:
      take[i in 1..3, j in 1..3]:
        when: idle[i] and free[j]
        do: {"holds[i, j]": true, "idle[i]": false, "free[j]": false}
"""
DEADLOCK = Property("deadlock", Kind.DEADLOCK)


def sizes_of(model, *goals):
    group = Symmetries(model, Limits()).preserving(list(map(Reachability, goals)))
    return sorted(each.size for each in group.scalarsets)


def verdicts_of(model, properties, technique="symmetry"):
    """The pipeline takes the cone of influence first, and replays each trace on the model itself."""
    return check_model(model, properties, Settings(techniques=(technique,), jobs=1), Limits(60))


def compare_figures(model, graph):
    """Returns whether there were fewer orbits than states."""
    results = results_of("symmetry", model, METRICS)
    assert results[0] and results[1]
    for result, expected in zip(results, explicit_figures(graph, model), strict=True):
        assert result is None or result.value == expected
    return results[0].cost.final_nodes < len(graph.states)


def compare_properties(model, graph, properties, technique="symmetry"):
    oracle, far = ExplicitChecker(model, graph), distances(graph)
    for asked, verdict in zip(properties, verdicts_of(model, properties, technique), strict=True):
        if asked.kind == Kind.BOUND:
            assert verdict.value == max(semantics.evaluate(asked.formula, state) for state in graph.states)
            continue
        meeting = oracle.holding(ex.DEADLOCK if asked is DEADLOCK else asked.formula)
        assert verdict.value == bool(meeting), asked
        if meeting:
            assert oracle.visited(verdict.trace)[-1] in meeting
            assert technique != "symmetry" or len(verdict.trace.events) == min(map(far.get, meeting))


def compare_faults(model, graph, technique="symmetry"):
    if graph:
        assert verdicts_of(model, [DEADLOCK], technique)[0].value == (not all(graph.moves))
        return False
    with pytest.raises(ModelFault) as raised:
        verdicts_of(model, [Property("never", Kind.REACHABLE, ex.eq(ex.var(0), ex.const(-1)))], technique)
    assert raised.value.trace.model is model
    with pytest.raises(ModelFault):
        list(semantics.successors(model, raised.value.trace.path.end))
    return True


def some_properties(model, graph, seed):
    rng = random.Random(seed)
    atom = Property("atom", Kind.REACHABLE, random_atom(rng, model, graph))
    return [*rng.sample(model.properties, 3), rng.choice([DEADLOCK, atom])]


@pytest.mark.parametrize("kind", ["plain", "priorities", "flawed"])
def test_random_programs(kind):
    reduced = 0
    for seed in range(3):
        model, graph = symmetric_program(kind, seed)
        reduced += compare_figures(model, graph)
        fair = with_paths(random.Random(seed), model, graph, "weak") if seed % 2 else model
        compare_properties(fair, graph, some_properties(model, graph, seed))
    assert reduced


def test_faults_have_traces_on_the_model_itself():
    kinds = ("faults", "faults and priorities", "faults, flawed")
    assert {compare_faults(*symmetric_program(kinds[seed % 3], seed)) for seed in range(6)} == {False, True}


@pytest.fixture
def orbits_in_reduced_searches(monkeypatch):
    """Partial order reduction takes up any symmetry after one state. Gives the orders of the groups."""
    orders, begin = [], StoredOrbits.__init__
    monkeypatch.setattr(StoredOrbits, "__init__", lambda *args: orders.append(args[2].order) or begin(*args))
    for name, value in {"_TURNS_WITHOUT_SYMMETRY": 1, "_LEAST_ORDER": 2, "_MOST_FIRED": 2}.items():
        monkeypatch.setattr(partial_order, name, value)
    (entry,) = portfolio.named(["partial-order"])
    monkeypatch.setattr(
        portfolio,
        "TECHNIQUES",
        (entry._replace(budget=Budget(1, growth=1 << 30)), *portfolio.named(["soundness"])),
    )
    return orders


def test_with_partial_order_reduction(orbits_in_reduced_searches):
    for seed in range(3):
        for kind in ("plain", "priorities", "flawed"):
            model, graph = symmetric_program(kind, seed)
            compare_properties(model, graph, [DEADLOCK, *model.properties[seed::5]], "partial-order")
        compare_faults(*symmetric_program("faults", 3 * seed), "partial-order")
    assert len(orbits_in_reduced_searches) > 10


def test_questions_about_nets():
    for seed in range(5):
        model, graph = symmetric_sample(seed, 100)
        places = list(map(ex.var, range(len(model.variables))))
        goal = Property("goal", Kind.REACHABLE, random_atom(random.Random(seed), model, graph))
        compare_properties(model, graph, [DEADLOCK, goal, Property("all", Kind.BOUND, ex.add(*places))])


def test_resetting_dead_variables_keeps_the_other_values_and_the_deadlocks():
    fewer = 0
    for model, graph in (program(kind, seed) for kind in ("plain", "priorities") for seed in range(6)):
        kept = random.Random(len(graph.states)).sample(range(len(model.variables)), 2)
        if reset := with_dead_variables_reset(model, [Reachability(ex.eq(*map(ex.var, kept)))], Limits()):
            graphs = graph, explore(reset.model)
            views = [
                {
                    (*(state[at] for at in kept), frozenset(event for event, _ in moves))
                    for state, moves in zip(each.states, each.moves, strict=True)
                }
                for each in graphs
            ]
            assert views[0] == views[1]
            fewer += len(graphs[1].states) < len(graph.states)
    assert fewer > 3


def test_pointers_and_messages_move_with_their_processes():
    assert sizes_of(model_of(RAFT, N=3, T=3)) == [3]
    assert sizes_of(model_of(TREIBER, P=3, K=4)) == [3, 4]
    assert sizes_of(model_of(LOCKS)) == [3, 3]
    for model in (model_of(RAFT, N=3, T=1), model_of(TREIBER, P=2, K=2)):
        assert compare_figures(model, explore(model, 5000))


def test_a_long_counterexample_is_lifted():
    """Two servers time out. The third follows, votes, restarts and votes again. Both collect, and win."""
    model = model_of(RAFT, N=3, T=1, BUG=1)
    (verdict,) = verdicts_of(model, model.properties[:1])
    assert (verdict.value, len(verdict.trace.events)) == (False, 2 + 4 + 2 * 2)


def test_a_goal_about_one_process_keeps_the_others_interchangeable():
    model = model_of(TREIBER, P=4, K=2)
    assert sizes_of(model, ex.var(model.variable_index["ok[2]"])) == [2, 3]


def test_the_cells_of_an_undirected_graph_have_no_order():
    model = model_of("""
        variables:
          edge[i in 1..4, j in 1..4 if i < j]: false
          seen[1..4]: false
        events:
          join[i in 1..4, j in 1..4 if i < j]: {do: {"edge[i, j]": true, "seen[i]": true, "seen[j]": true}}
    """)
    (result,) = results_of("symmetry", model, [StateCount()])
    assert (result.value, result.cost.final_nodes) == (2**6, 11)


def test_queues_may_hold_process_identifiers():
    """An unused slot holds the first identifier, which must not tell that process from the others."""
    model = model_of("""
        types: {P: 1..3, Message: {kind: [ask, grant], sender: P}}
        variables: {"inbox[P]": "queue[1] of Message", "waits[P]": false}
        events:
          ask[p in P, q in P if p != q]:
            when: not waits[p] and not full(inbox[q])
            do: {"waits[p]": true, "inbox[q]": "append(inbox[q], Message(ask, p))"}
          answer[p in P, q in P if p != q]:
            when: size(inbox[p]) > 0 and head(inbox[p]) = Message(ask, q) and not full(inbox[q])
            do: {"inbox[p]": "tail(inbox[p])", "inbox[q]": "append(inbox[q], Message(grant, p))"}
          receive[p in P]:
            when: size(inbox[p]) > 0 and head(inbox[p]).kind = grant
            do: {"inbox[p]": "tail(inbox[p])", "waits[p]": false}
        properties:
          - reachable: all(size(inbox[p]) > 0 and head(inbox[p]).kind = grant for p in P)
    """)
    assert sizes_of(model) == sizes_of(model, model.properties[0].formula) == [3]
    graph = explore(model)
    assert compare_figures(model, graph)
    compare_properties(model, graph, [DEADLOCK, *model.properties])


def test_orbits_may_be_larger_than_a_word():
    model = model_of("""
        variables: {"at[1..50]": {values: [a, b, c], init: a}}
        events:
          move[i in 1..50]: {do: {"at[i]": "if at[i] = a then b else c"}}
    """)
    assert [each.value for each in results_of("symmetry", model, METRICS[:2])] == [3**50, 50 * 3**50]


DVE = "byte lock = 255; {} system async;".format(
    " ".join(
        f"process {name} {{ state idle, inside; init idle; trans idle -> inside "
        f"{{ guard lock == 255; effect lock = {number}; }}, inside -> idle "
        f"{{ guard lock == {number}; effect lock = 255; }}; }}"
        for number, name in enumerate(["Ann", "Bob", "Cy"])
    )
)
PRISM = """ctmc
    module first x : [0..2]; [] x = 0 & y != 2 & z != 2 -> 1 : (x' = 1) + 1 : (x' = 2);
      [] x > 0 -> (x' = 0); endmodule
    module second = first [x = y, y = x] endmodule
    module third = first [x = z, z = x] endmodule
"""


@pytest.mark.parametrize(("suffix", "text"), [("dve", DVE), ("sm", PRISM)])
def test_names_play_no_part(suffix, text, tmp_path):
    (path := tmp_path / f"model.{suffix}").write_text(text)
    model = load_model(path)
    assert Symmetries(model, Limits()).whole.order == factorial(3)
    assert compare_figures(model, explore(model))
