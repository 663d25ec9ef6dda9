import random

import pytest

from satgen.errors import InputError, ModelFault
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.yaml import reader
from satgen.model import expressions as ex
from satgen.model.model import Array, Fairness
from satgen.model.net import Arc
from satgen.model.oracle import explore
from tests.yaml_models import model_of, states_of


@pytest.mark.parametrize(
    "transition",
    [
        "{in: {a: 2, b: 1}, out: {c: 1}}",
        "{in: [a, a, b], out: [c]}",
        "{in: 2*a + b, out: c}",
        "{in: [{a: N}, b], out: {c}}",
        "2 a, b -> c",
        "N*a + b -> c",
        "{when: a >= 2 and b > 0, do: {a: a - 2, b: b - 1, c: c + 1}}",
    ],
)
def test_every_way_to_write_arcs(transition):
    model = model_of(f"parameters: {{N: 2}}\nplaces: {{a: 5, b: 1, c: }}\ntransitions:\n  t: {transition}")
    assert model.events[0].arcs == (Arc(0, 2, -2), Arc(1, 1, -1), Arc(2, 0, 1))
    assert model.is_plain_net


@pytest.mark.parametrize(
    ("places", "transitions", "states"),
    [
        ("a: 3, b: 0", "t: {in: a, out: b, inhibit: {b: 2}}", {(3, 0), (2, 1), (1, 2)}),
        ("a: 3, b: 0", "t: {in: a, out: b, inhibit: {b: 0}}", {(3, 0)}),
        ("a: 3, b: 0", "t: {in: a, out: b, read: {a: 3}}", {(3, 0), (2, 1)}),
        ("a: 3, b: 1", "t: {in: b, reset: a, out: a}", {(3, 1), (1, 0)}),
        ("a: 3, b: {capacity: 3}", "t: a -> 2*b", {(3, 0), (2, 2)}),
        ("a: 1, b: {tokens: 1, capacity: 1}", "t: a + b -> b", {(1, 1), (0, 1)}),
        ("a: 3, b: {capacity: 2}", "t: {do: {b: b + a - 1}}", {(3, 0), (3, 2)}),
        ("a: 3, b: 0", "t: {in: {a: a}, out: {b: 2*a}}", {(3, 0), (0, 6)}),
        ("a: 4, b: 1", "t: {in: {a: b}, out: b}", {(4, 1), (3, 2), (1, 3)}),
        ("a: 3, b: 0", "t: {in: a, out: b, inhibit: {b: a}}", {(3, 0), (2, 1), (1, 2)}),
        ("a: 3, b: 0", "t: a -> b if a > b + 1", {(3, 0), (2, 1)}),
        ("a: 1, b: 0", "t: {in: a, priority: 1}, u: a -> b", {(1, 0), (0, 0)}),
        ("a: 2, q[1..2]: 0", "t: a -> q[a]", {(2, 0, 0), (1, 0, 1), (0, 1, 1)}),
        ("a: 2, q[1..2]: [0, 1]", "t: {in: a, read: q[a]}", {(2, 0, 1), (1, 0, 1)}),
        ("a: 1, q[1..2]: 2", "t: {in: a, reset: q}", {(1, 2, 2), (0, 0, 0)}),
        ("a: 1, q[1..2]: 0", "t: a -> i*q[i in 1..2]", {(1, 0, 0), (0, 1, 2)}),
        ("q[1..2]: [1, 0]", "t[i in 1..2]: q[i] -> q[i+1] if i < 2", {(1, 0), (0, 1)}),
        ("", "", {()}),
    ],
)
def test_kinds_of_arc(places, transitions, states):
    assert states_of(f"places: {{{places}}}\ntransitions: {{{transitions}}}") == states


def test_an_index_that_is_read_and_written():
    graph = explore(
        model_of("""
        variables: {i: 0, "a[0..1]": 0}
        events:
          set: {do: {"a[i]": 1}}
          move: {when: i = 0, do: {i: 1}}
    """)
    )
    assert (len(graph.states), graph.edges) == (6, 8)


def test_several_initial_states():
    assert len(states_of("variables: {x: {1, 2, 5}}\nevents: {e: {do: {x: 3*x % 8}}}")) == 6
    assert len(states_of("variables: {x: {range: 1..3, init: any}, s: {values: [a, b], init: any}}")) == 6
    text = "variables: {a[1..2]: 0, y: [8, 9]}\ninitial: [{a: [1, 2]}, {a[2]: 3..4, y: 0}]"
    assert states_of(text) == {(1, 2, 8), (1, 2, 9), (0, 3, 0), (0, 4, 0)}


def test_a_choice_at_a_computed_index_changes_one_cell():
    text = "variables: {i: 1, a[0..1, 0..1]: 0}\nevents: {e: {when: sum(a) = 0, do: {a[i, 1 - i]: [4, 5]}}}"
    assert states_of(text) == {(1, 0, 0, 0, 0), (1, 0, 0, 4, 0), (1, 0, 0, 5, 0)}


def test_a_swap_at_computed_indices():
    text = "variables: {i: 0, j: 2, a[0..2]: [7, 8, 9]}\nevents: {e: {do: {a[i]: a[j], a[j]: a[i]}}}"
    assert states_of(text) == {(0, 2, 7, 8, 9), (0, 2, 9, 8, 7)}


FAULTS = [
    ("{x: 4}", "sets x to 4, outside its range 0..3"),
    ("{x: x + 2}", "sets x to 4"),
    ("{x: x - 3}", "sets x to -1"),
    ("{x: 1 / (x - 2)}", "division by zero when x = 2"),
    ("{x: 1 / 0}", "division by zero"),
    ("{x: a[2]}", "index outside"),
    ("{a[2]: 1}", "index outside"),
    ("{a[x]: 1}", "index outside its array when x = 2"),
    ("{m[0, x]: 1}", "index outside"),
    ("{m[x - 2, 2]: 1}", "index outside"),
    ("{a[x - 1]: 1, a[1]: 0}", "two assignments.* x = 2"),
    ("{a[x - 1]: 1, a[3 - x]: 0}", "two assignments.* x = 2"),
    ("{a[0]: 1, a[1 - 1]: 0}", "two assignments"),
]


@pytest.mark.parametrize(("do", "cause"), FAULTS)
def test_a_fault_counts_only_where_it_is_reached(do, cause):
    def model(guard):
        variables = "{x: {range: 0..3, init: 2}, a[0..1]: 0, m[0..1, 0..1]: 0}"
        return model_of(f"variables: {variables}\nevents:\n  e: {{when: {guard}, do: {do}}}")

    with pytest.raises(ModelFault, match=f"model.yaml:3:3: event e.*{cause}"):
        explore(model("x = 2"))
    assert len(states_of(model("x = 1"))) == len(states_of(model("false"))) == 1


def test_simple_events_become_arcs():
    model = model_of("""
        variables: {x: 0, b: false, s: {values: [idle, busy], init: idle}}
        events:
          e: {when: x < 10 and not b and s = idle, do: {x: x + 1, b: true, s: busy}}
    """)
    assert model.events[0].arcs_only
    assert model.events[0].arcs == (Arc(0, 0, 1, 9), Arc(1, 0, 1, 0), Arc(2, 0, 1, 0))


def test_turning_rules_into_arcs_never_changes_a_model(monkeypatch):
    def outcome(text):
        try:
            graph = explore(model_of(text), 5000)
        except ModelFault:
            return "fault"
        return set(graph.states), graph.edges

    def event():
        tests = [
            rng.choice(["{} {} {}", "{2} {1} {0}", "6 / {} {} {}", "{} {} {}"]).format(
                rng.choice("xy"), rng.choice(["=", "!=", "<", "<=", ">", ">="]), rng.randint(-1, 3)
            )
            for _ in range(rng.randint(0, 2))
        ]
        target = rng.choice("xy")
        value = rng.choice([f"{target} + 1", f"{target} - 1", f"{target} - 2", "x", "y", rng.randint(-1, 3)])
        return f"{{when: [{', '.join([*tests, f'abs({target}) < 5'])}], do: {{{target}: {value}}}}}"

    rng, texts = random.Random(3), []
    for _ in range(300):
        x, y = rng.choices(
            ["0", "2", "-1", "{range: 0..3, init: 1}", "{range: 1..4, init: 2}", "{min: -2, init: 0}"], k=2
        )
        texts.append(f"variables: {{x: {x}, y: {y}}}\nevents: {{a: {event()}, b: {event()}, c: {event()}}}")
    lowered = list(map(outcome, texts))
    assert sum(any(event.arcs for event in model_of(text).events) for text in texts) > 100
    monkeypatch.setattr(reader, "with_arcs_from_guards", lambda model, _: model)
    assert list(map(outcome, texts)) == lowered


def test_families_and_their_names():
    model = model_of("""
        places:
          p[0]: 1
          p[1..2]: 0
          link[i in 0..2, j in 0..2 if i < j]: 0
        transitions:
          t[i in 0..2, j in {0, 2} if i != j]: p[i] -> p[j]
    """)
    assert list(model.variable_index) == ["p[0]", "p[1]", "p[2]", "link[0,1]", "link[0,2]", "link[1,2]"]
    assert list(model.event_index) == ["t[0,2]", "t[1,0]", "t[1,2]", "t[2,0]"]
    assert (model.arrays, model.event_groups) == ({"p": Array((range(3),), (0, 1, 2))}, {"t": (0, 1, 2, 3)})
    assert parse_formula("link[1, 2]", model, "number") is ex.var(5)


@pytest.mark.parametrize(
    ("order", "levels"),
    [
        ("[x, a, b]", ((4,), (0,), (1,), (2,), (3,))),
        ("[a b, x]", ((0, 1, 2, 3), (4,))),
        ("[[x, a], b[2..1 by -1]]", ((4, 0, 1), (3,), (2,))),
        ("\n  - for i in 2..1 by -1: a[i] b[i]\n  - x", ((1, 3), (0, 2), (4,))),
        ("\n  - x\n  - for i in 1..2:\n    - b[i], a[i]", ((4,), (2,), (0,), (3,), (1,))),
        ("declared", ((0,), (1,), (2,), (3,), (4,))),
        ("auto", None),
    ],
)
def test_order(order, levels):
    assert model_of(f"variables: {{a[1..2]: 0, b[1..2]: 0, x: 0}}\norder: {order}").order == levels


def test_properties_and_fairness():
    model = model_of("""
        places: {p[1..2]: 1}
        transitions: {t[i in 1..2]: p[i] ->}
        definitions: {stuck: not enabled(t)}
        properties:
          - deadlock
          - safe: one-safe
          - invariant: [p[1] <= 1, stuck -> deadlock]
          - most: {bound: sum(p)}
          - ends[i in 1..2]: {ctl: AF p[i] = 0}
        fairness:
          - p[1] = 0
          - {events: t}
          - {for: i in 1..2, states: stuck, events: [t[i]]}
    """)
    assert [(asked.id, asked.kind) for asked in model.properties] == [
        ("deadlock", "deadlock"),
        ("safe", "one_safe"),
        ("invariant p[1] <= 1", "invariant"),
        ("invariant stuck -> deadlock", "invariant"),
        ("most", "bound"),
        ("ends[1]", "ctl"),
        ("ends[2]", "ctl"),
    ]
    assert model.properties[-1].formula is parse_formula("AF p[2] = 0", model, "ctl")
    stuck, empty = ex.not_(ex.or_(ex.enabled(0), ex.enabled(1))), ex.eq(ex.var(0), ex.FALSE)
    assert model.fairness == (
        Fairness(empty),
        Fairness(events=(0, 1)),
        Fairness(stuck, (0,)),
        Fairness(stuck, (1,)),
    )


PARAMETRIC = "parameters: {N: 2, M: 2*N, fast: false}\nrequires: N > 0\nplaces: {p: if fast then N else M}"


def test_parameters():
    assert model_of(PARAMETRIC, N="1e3").parameters == {"N": 1000, "M": 2000, "fast": 0}
    assert states_of(model_of(PARAMETRIC, N=5, fast="True")) == {(5,)}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"n": "1"}, "unknown parameter 'n'; did you mean 'N'"),
        ({"size": "1"}, "its parameters are N, M, fast"),
        ({"N": "many"}, "N must be a whole number, not 'many'"),
        ({"N": 2.5}, "whole number"),
        ({"N": 10**5000}, "past the limit"),
        ({"fast": "2"}, "true or false"),
        ({"N": "0"}, "2:11: the model requires N > 0, but N = 0"),
    ],
)
def test_bad_parameters(given, cause):
    with pytest.raises(InputError, match=cause):
        model_of(PARAMETRIC, **given)
