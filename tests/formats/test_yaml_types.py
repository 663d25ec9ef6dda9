import json
import pickle

import pytest

import satgen
from satgen.errors import InputError, ModelFault
from satgen.formats.cell_text import spelt
from satgen.formats.expressions import terms
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.yaml.writer import write_yaml
from satgen.model import expressions as ex
from satgen.model.fault_causes import Cause, cause_of
from satgen.model.identity import model_hash
from satgen.model.oracle import explore
from satgen.model.semantics import evaluate, initial_states
from tests.yaml_models import model_of, states_of

TYPED = """
types:
  Colour: [red, green]
  Cell: {n: 0..2, c: Colour}
variables:
  x: 0
  r: {type: Cell, init: {n: 1, c: green}}
  s: {type: set of Cell, init: "{Cell(2, red), Cell(0, green)}"}
  q: {type: "queue[2] of Colour", init: [green]}
  cost[Colour]: [5, 7]
  a[1..2]: 0
  b[0..1]: 0
definitions:
  seen[c in Colour]: "{m.n for m in s if m.c = c}"
events:
  take[m in Cell]: {when: m in s, do: {s: "s - {m}"}}
"""


def test_a_state_is_shown_as_it_is_written():
    model = model_of(TYPED)
    graph = explore(model)
    shown = model.describe(graph.states[0])
    assert list(shown) == ["x", "r", "s", "q", "cost[red]", "cost[green]", "a[1]", "a[2]", "b[0]", "b[1]"]
    assert [spelt(shown[name]) for name in "rsq"] == [
        "{n: 1, c: green}", "{{n: 0, c: green}, {n: 2, c: red}}", "[green]",
    ]  # fmt: skip
    assert (
        json.loads(json.dumps(shown)) == shown == pickle.loads(pickle.dumps(model)).describe(graph.states[0])
    )
    event, after = graph.moves[0][0]
    changed = [i for i, value in enumerate(graph.states[after]) if value != graph.states[0][i]]
    assert model.events[event].name == "take[Cell(0,green)]"
    assert model.describe_changes(changed, graph.states[after]) == {"s": [{"n": 2, "c": "red"}]}


@pytest.mark.parametrize(
    "text",
    [
        "cost[r.c] = 7 and sum(cost[c] for c in Colour) = 12",
        "seen[red] = {2} and seen[head(q)] = {0}",
        "{n: 2, c: red} in s and r not in s and r = {c: green, n: 1}",
        "a = [0, 0] and q[0] = green",
        "let small = 0..1, n = r.n in n in small",
    ],
)
def test_a_formula_on_the_finished_model(text):
    model = model_of(TYPED)
    assert evaluate(parse_formula(text, model, "condition"), next(initial_states(model))) == 1


def test_the_api_takes_back_the_states_that_it_gives():
    states = satgen.Model(model_of(TYPED)).generate()
    assert all(state in states for state in states)
    assert len(states.where({"s": []})) == 1


def test_a_formula_names_an_event_by_its_value():
    model = model_of(TYPED)
    formula = parse_formula("enabled(take[Cell(1, red)])", model, "condition")
    assert formula is ex.enabled(model.event_index["take[Cell(1,red)]"])
    checked = satgen.Model(model).check(ctl="AG all(enabled(take[m]) for m in s) and EF s = {}")
    assert checked[0].value is True


@pytest.mark.parametrize(
    ("declaration", "states"),
    [
        ("{type: set of 1..3, init: any}", 2**3),
        ("{type: 'queue[2] of 1..3', init: any}", 1 + 3 + 9),
        ("{type: 'queue[2] of queue[1] of bool', init: any}", 1 + 3 + 9),
        ("{type: set of 1..3, init: [{1}, {2, 3}]}", 2),
        ("{type: set of 1..4, init: 'subsets(1..4, 2)'}", 6),
        ("{type: 'array[1..2] of set of 1..2', init: '{{1}, {2}}'}", 4),
        ("{type: 'array[1..3] of 0..1', init: 0..1}", 8),
        ("{type: bool, init: any}", 2),
    ],
)
def test_several_starting_values(declaration, states):
    assert len(states_of(f"variables:\n  v: {declaration}")) == states


def test_whole_states_replace_what_they_name():
    model = """
        variables:
          s: {type: set of 1..2, init: [{1}, {2}]}
          x: 0
        initial: [{s: {1, 2}}, {x: 1}]
    """
    assert {(tuple(s), x) for s, x in states_of(model)} == {((1, 2), 0), ((1,), 1), ((2,), 1)}


def test_any_gives_each_queue_once():
    text = "variables: {q: 'queue[2] of 1..2'}\nevents: {e: {do: {q: any}}}"
    assert satgen.Model(model_of(text)).count() == len(states_of(text)) == 1 + 2 + 4


@pytest.mark.parametrize(
    ("variables", "choice", "reached"),
    [
        ("x: {range: 0..5, init: 2}, y: -1", "0..x", {0, 1, 2}),
        ("x: 2, y: {range: -1..9, init: -1}", "0..x", {0, 1, 2}),
        ("x: 7, y: -1", "x-1..x+1", {6, 7, 8}),
        ("x: {range: 0..5, init: 0}, y: -1", "1..x", set()),
        ("x: 1, y: -1", "if x > 0 then {1, 2} else 0", {1, 2}),
        ("x: 0, y: -1", "if x > 0 then {1, 2} else 0", {0}),
        ("x: 0, y: -1", "if x > 0 then 1 else {}", set()),
        ("x: 3, y: -1", "{i * x for i in 1..3 if i != x}", {3, 6}),
    ],
)
def test_a_choice_that_depends_on_the_state(variables, choice, reached):
    text = f"variables: {{{variables}}}\nevents:\n  e:\n    when: y < 0\n    do:\n      y: {choice}"
    assert {y for _, y in states_of(text)} == {-1, *reached}


def test_a_choice_past_the_range_of_its_variable_is_a_fault():
    with pytest.raises(ModelFault, match="sets y to 7"):
        states_of("variables: {x: 7, y: {range: 0..2, init: 0}}\nevents: {e: {do: {y: 0..x}}}")


ASSERTING = """
variables: {unused: 0, x: 0}
events:
  step:
    when: x < 5
    assert:
      - x >= 0
      - x != 3
    do: {x: x + 1}
"""


@pytest.mark.parametrize("ranked", ["", "    priority: 1\n"])
def test_a_failed_assertion_names_its_line(ranked):
    model = model_of(ASSERTING + ranked)
    api = satgen.Model(model)
    for run in (lambda: explore(model), api.count, lambda: api.check(invariant="x < 9")):
        with pytest.raises(ModelFault, match=r"model.yaml:7:9: event step: an assertion fails"):
            run()
    tests = ex.walk(model.events[0].guard, model.events[0].constraint)
    assert set(filter(None, map(cause_of, tests))) == {Cause.ASSERTION}


def test_an_assertion_counts_only_when_its_event_fires():
    assert len(states_of(ASSERTING.replace("x < 5", "x < 3"))) == 4
    assert len(states_of(ASSERTING + "  skip: {when: x = 3, do: {x: 4}, priority: 1}")) == 6


def test_the_constraint_bounds_arcs_updates_choices_and_initial_states():
    text = """
        places: {p: 0}
        variables: {x: [0, 9], y: 0}
        events:
          fill: {out: p}
          step: {do: {x: [x + 1, x + 2]}}
          follow: {do: {y: y + 1}}
        constraint: [p <= 2, x + y <= 3]
    """
    expected = {(p, x, y) for p in range(3) for x in range(4) for y in range(4 - x)}
    assert states_of(text) == expected
    assert satgen.Model(model_of(text)).count() == len(expected)


def test_two_assignments_to_one_set_clash():
    text = "variables: {'s[1..2]': set of 1..3, i: 1}\nevents: {e: {do: {'s[1]': {2}, 's[i]': {3}}}}"
    with pytest.raises(ModelFault, match="two assignments"):
        states_of(text)


def test_the_order_names_wholes_and_parts():
    levels = "q[0..1], r.c r.n, s[m in Cell if m.n = 2], s[m in Cell if m.n < 2], x, a, b, cost"
    model = model_of(f"{TYPED}order:\n  - {levels}\n  - size(q)")
    names = [[model.variables[index].name for index in level] for level in model.order]
    assert names[:4] == [["q[0]"], ["q[1]"], ["r.c", "r.n"], ["s{Cell(2,red)}"]]


def test_what_is_written_has_the_same_states():
    assert len(states_of(write_yaml(model_of(TYPED)))) == len(states_of(TYPED)) == 4


def test_the_hash_covers_types_but_not_layout():
    assert model_hash(model_of(TYPED)) == model_hash(model_of(TYPED.replace("\n", "\n\n")))
    assert model_hash(model_of(TYPED)) != model_hash(model_of(TYPED.replace("types:", "types:\n  T: bool")))


@pytest.mark.parametrize(
    ("rule", "at", "cause"),
    [
        ("when: r.m = 1", "m =", "Cell has no field 'm'; its fields are n, c"),
        ("when: x.n = 1", "n = 1", "a number has no field 'n'"),
        ("when: head(q).n = 1", "n = 1", "has no field 'n'"),
        ("when: 1 in s", "1 in", "expected a record Cell, found a number"),
        ("when: s = q", "q", "expected a set of records Cell, found a queue of {red, green}"),
        ("when: s + 1 = s", "1", "expected a set of records Cell, found a number"),
        ("when: s", "s", "expected a condition, found a set"),
        ("when: size(x) = 0", "x)", "or a set such as {1, 2}, found a number"),
        ("when: head(s) = r", "s)", "head takes a queue, not a set"),
        ("when: head([]) = r", "[]", "this list is always empty"),
        ("when: append(q) = q", "append", "append takes 2 arguments"),
        ("when: r = Cell(1)", "Cell", "one value for each of its fields: n, c"),
        ("when: cost[1] = 5", "1]", "expected one of {red, green}, found a number"),
        ("when: a = b", "b", "expected an array [1] to [2] of numbers, found an array [0] to [1]"),
        ("when: r[0] = 1", "0", "a record Cell takes no index"),
        ("when: count(s) = 0", "s)", "size(...) counts members"),
        ("when: any(true for v in subsets(1..40))", "subsets", "more than the limit of 10,000,000"),
        ("when: let y = 1 y", "y\n", "expected 'in'"),
        ("do: {r: {n: 1}}", "{n", "the field 'c' of Cell is missing"),
        ("do: {r: {n: 1, c: 2}}", "2", "expected one of {red, green}, found a number"),
        ("do: {q: [red, blue]}", "blue", "unknown name 'blue'"),
        ("do: {a: [1, 2, 3]}", "[1", "expected 2 values, found 3"),
        ("do: {x: 0..x}", "0", "no known limit"),
        ("do: {r.k: 1}", "k", "Cell has no field 'k'"),
        ("do: {size(q): 0}", "size", "unknown variable"),
        ("in: s", "s", "unknown place 's'"),
    ],
)
def test_misuse_gives_line_column_and_cause(rule, at, cause):
    with pytest.raises(InputError) as caught:
        model_of(f"{TYPED}  e:\n    {rule}\n")
    column = 5 + (rule + "\n").index(at, rule.index(":"))
    assert (caught.value.where.line, caught.value.where.column) == (TYPED.count("\n") + 1, column)
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("types: {A: set of B}", "1:19: unknown type 'B'"),
        ("types: {A: set of int}", "1:12: a value of this type takes more than the limit"),
        ("types: {A: set of set of 1..99}", "more than the limit of 5,000,000 variables"),
        ("types: {A: list of bool}", "1:12: expected 'set of'"),
        ("types: {size: 0..1}", "1:9: 'size' cannot be the name of a type"),
        ("types: {A: {f: {g: bool}}}", "1:16: a record needs a name of its own"),
        ("types: {A: 0..1}\nvariables: {A: 0}", "2:13: 'A' is already the name of a type"),
        ("types: {A: 0..1}\nvariables: {x: A}", "2:16: the key 'init' is missing"),
        ("variables: {s: {type: set of 1..2, init: {3}}}", "1:42: s starts with a member that"),
        ("variables: {q: {type: 'queue[1] of bool', init: [true, true]}}", "size(q) starts at 2"),
        ("variables: {x: {type: bool, range: 0..1, init: 0}}", "1:29: give either 'type' or 'range'"),
        ("types: {R: {f: bool}}\nvariables: {r: {type: R, init: any}, r.f: 0}", "r.f is declared twice"),
        ("parameters: {N: 1..2}", "1:17: expected a whole number"),
        ("variables: {x: 5}\nconstraint: x < 3", "2:13: no initial state meets this constraint"),
    ],
)
def test_a_bad_declaration(text, message):
    with pytest.raises(InputError) as caught:
        model_of(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "places:\n  p[i in 1..9000000, j in 1..9000000 if i < 0]: 0",
        "places:\n  p[i in 1..9000000, j in 1..0]: 0",
        "definitions:\n  d: sum(" + " + ".join(["i"] * 100) + " for i in 1..9000000)",
    ],
)
def test_too_much_work_is_refused_before_it_is_done(text):
    with pytest.raises(InputError, match=r"model.yaml:2:\d+: .* more than the limit"):
        model_of(text)


def test_the_ceiling_is_on_the_whole_file(monkeypatch):
    monkeypatch.setattr(terms, "MAX_EXPANSION_STEPS", 10_000)
    families = [f"  p{number}[i in 1..1000 if i < 0]: 0\n" for number in range(5)]
    assert model_of("places:\n" + families[0]).variables == ()
    with pytest.raises(InputError, match="10,000 steps to expand"):
        model_of("places:\n" + "".join(families))
