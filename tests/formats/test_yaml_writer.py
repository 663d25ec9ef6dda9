import random
from dataclasses import replace

import pytest
import yaml

from satgen.errors import InputError, ModelFault
from satgen.formats.bundled import bundled_names
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.expressions.printer import show_expression
from satgen.formats.yaml.writer import write_yaml
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Property, Update, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.model.semantics import Undefined, evaluate, initial_states, successors
from tests.random_models import random_condition, random_number, sample
from tests.yaml_models import model_of, states_of

ODD_NAMES = [
    "on", "no", "1", "1e3", "null", "~", "a b", "p-1", "a[1]", "a[1,2]", "a[x]", "b[1][2]", "c[01]", "c[1]",
    "[", "'", '"q"', "a: b", "#", "é", "if", "EX", "E", "U", "deadlock", "any", "<<", "a\nb", " a", "", "x.y",
    "*", "a,b", "!n", "a\xa0b", "part1", "auto", "for i", "\\", "f(a, b)", "true",
]  # fmt: skip


def again(model):
    text = write_yaml(model)
    assert isinstance(yaml.safe_load(text), dict)
    return model_of(text)


@pytest.mark.parametrize("kind", ["net", "extended", "events", "faulty"])
def test_random_models_keep_their_graph(kind):
    for seed in range(40):
        model, graph = sample(kind, seed)
        if any(event.constraint is not ex.TRUE for event in model.events):
            with pytest.raises(InputError, match=r"event e\d has a constraint"):
                write_yaml(model)
        elif graph is None:
            with pytest.raises(ModelFault):
                explore(again(model))
        else:
            copy = explore(again(model))
            assert (set(copy.states), copy.edges) == (set(graph.states), graph.edges)


@pytest.mark.parametrize("family", bundled_names())
def test_a_family_keeps_its_names_order_and_steps(family):
    model = load_model(family)
    copy = again(model)
    assert (copy.variable_index, copy.event_index) == (model.variable_index, model.event_index)
    assert (copy.order, copy.is_plain_net) == (model.order, model.is_plain_net)
    rng, (state,) = random.Random(1), initial_states(model)
    assert list(initial_states(copy)) == [state]
    for _ in range(60):
        steps = sorted(successors(model, state))
        assert sorted(successors(copy, state)) == steps
        state = rng.choice(steps)[1] if steps else state


def test_any_name_survives():
    size = len(ODD_NAMES)
    places = tuple(Variable(name, (int(i == 0),)) for i, name in enumerate(ODD_NAMES))
    events = tuple(
        Event(name, (Arc(i, 1, -1),), ex.le(ex.var(i), ex.TRUE), (Update((i + 1) % size, (ex.var(i),)),))
        for i, name in enumerate(ODD_NAMES)
    )
    asked = tuple(
        Property(n, "invariant", ex.or_(ex.enabled(i), ex.DEADLOCK)) for i, n in enumerate(ODD_NAMES)
    )
    model = Model("odd: name", places, events, properties=asked, order=tuple((i,) for i in range(size)))
    copy = again(model)
    assert (list(copy.variable_index), list(copy.event_index)) == (ODD_NAMES, ODD_NAMES)
    assert (copy.name, copy.properties, copy.order) == (model.name, asked, model.order)
    assert len(states_of(copy)) == size


def test_properties_fairness_and_definitions_survive():
    model = model_of("""
        variables: {s: {values: [on, off], init: on}, b: [true, false]}
        definitions: {lit: s = on and b}
        infinite_paths: true
        events: {flip: {do: {s: if s = on then off else on}}}
        properties: {a: {ctl: "A[b U EX lit]"}, c: {bound: 1 + b}, d: live}
        fairness: [lit, {events: flip}]
        order: [[s, b]]
    """)
    copy = again(model)
    for field in ("variables", "properties", "fairness", "definitions", "infinite_paths", "order"):
        assert getattr(copy, field) == getattr(model, field)


def test_an_enumeration_that_is_computed_with_becomes_a_number():
    colour = Variable("c", (5,), "enumeration", symbols=((5, "red"), (6, "green"), (7, "blue")))
    step = Event(
        "step", guard=ex.le(ex.var(0), ex.const(6)), updates=(Update(0, (ex.add(ex.var(0), ex.TRUE),)),)
    )
    assert states_of(again(Model("m", (colour,), (step,)))) == {(5,), (6,), (7,)}


def test_shared_parts_are_written_once():
    value = ex.var(0)
    for _ in range(60):
        value = ex.mod(ex.mul(value, value), ex.const(11))
    model = Model("m", (Variable("x", (2,), "integer"),), (Event("e", updates=(Update(0, (value,)),)),))
    assert len(write_yaml(model)) < 5000
    assert states_of(again(model)) == states_of(model)
    assert show_expression(value, model).endswith("...")


def test_what_cannot_be_written_is_named():
    model = load_model("kanban")
    with pytest.raises(InputError, match="two events are named 'redo"):
        write_yaml(replace(model, events=model.events * 2))


def outcome(expr, state):
    try:
        return evaluate(expr, state)
    except Undefined:
        return "fault"


def test_a_printed_expression_reads_back_with_the_same_value():
    rng = random.Random(5)
    model = Model("m", tuple(Variable(name, kind="integer") for name in "xyz"), ())
    for _ in range(400):
        kind, make = rng.choice([("number", random_number), ("condition", random_condition)])
        expr = make(rng, 3, 3, faults=True)
        copy = parse_formula(show_expression(expr, model), model, kind)
        for _ in range(5):
            state = tuple(rng.randint(-2, 3) for _ in range(3))
            assert outcome(copy, state) == outcome(expr, state)


@pytest.mark.parametrize(
    "text",
    [
        "AG (x > 0 or EF s = busy)",
        "E[not b U a[x - 1] + 2 * (x - y) != 3]",
        "x - (y + 1) / 2 <= -y and enabled(go)",
        "not deadlock",
    ],
)
def test_formulas_print_as_people_write_them(text):
    model = model_of("""
        variables: {x: 0, y: 0, b: true, "a[1..3]": 0, s: {values: [idle, busy], init: idle}}
        events: {go: }
    """)
    assert show_expression(parse_formula(text, model, "ctl"), model) == text
