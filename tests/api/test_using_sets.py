"""Projections, conditions for sets, sets as goals and added guards, against the explicit search."""

import random
from itertools import islice
from math import comb

import pytest

import satgen
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.expressions.printer import show_expression
from satgen.formats.expressions.value_tests import value_tests
from satgen.model.oracle import explore
from satgen.model.semantics import evaluate
from tests.api.test_sets import LAMP, engines, rings
from tests.random_models import random_condition, random_levels, sample
from tests.yaml_models import manual_examples

kinds = pytest.mark.parametrize("kind", ["net", "extended", "events"])
BUFFER = {"places": {"free": 4, "full": 0}, "transitions": {"put": "free -> full", "get": "full -> free"}}
TYPED = {
    "types": {
        "Side": ["left", "far right"],
        "Message": {"seq": "1..2", "ok": "bool"},
        "Box": {"side": "Side", "tags": "set of Side"},
    },
    "variables": {
        "box[Side]": {"type": "Box", "init": "Box(left, {})"},
        "inbox": "queue[2] of Message",
        "seen": "set of Message",
        "cost[Side]": 0,
        "odd name": False,
        "i": {"range": "-2..0", "init": 0},
    },
    "events": {
        "put[s in 1..2]": {"when": "not full(inbox)", "do": {"inbox": "append(inbox, Message(s, s = 1))"}},
        "get": {"when": "size(inbox) > 0", "do": {"inbox": "tail(inbox)", "seen": "seen + {head(inbox)}"}},
        "tag[s in Side]": {"do": {"box[s].tags": "{s}", "box[s].side": "s", "cost[s]": 1, "i": "-2..0"}},
        "flip": {"when": "i = -1 and seen = {}", "do": {"odd name": True}},
    },
}


def random_space(kind, seed, options):
    model, graph = sample(kind, seed)
    rng = random.Random(seed)
    order = [[model.variables[index].name for index in level] for level in random_levels(rng, model)]
    return model, graph, rng, satgen.Model(model).generate(order=order, **options)


def subset(space, states):
    """As a union of single states, so that no condition of ours hints at the answer."""
    chosen = space - space
    for state in states:
        chosen |= space.where(space._model.describe(state))
    return chosen


def holding(text, model, states):
    condition = parse_formula(text, model, "condition")
    return {state for state in states if evaluate(condition, state)}


@engines
@kinds
def test_projections_agree_with_the_explicit_search(kind, options, collection):
    for seed in range(8):
        model, graph, rng, space = random_space(kind, seed, options)
        condition = random_condition(rng, len(model.variables))
        states = space.where(show_expression(condition, model))
        for size in range(len(model.variables) + 1):
            chosen = rng.sample(range(len(model.variables)), size)
            names = [model.variables[index].name for index in chosen]
            everywhere = {tuple(state[index] for index in chosen) for state in graph.states}
            expected = {tuple(s[index] for index in chosen) for s in graph.states if evaluate(condition, s)}
            projection = states.project(names)
            assert sorted(tuple(values.values()) for values in projection) == sorted(expected)
            assert (projection.count(), len(projection), bool(projection)) == (len(expected),) * 2 + (
                bool(expected),
            )
            assert {row for row in everywhere if dict(zip(names, row, strict=True)) in projection} == expected


@engines
@kinds
def test_expressions_agree_with_the_explicit_search(kind, options, collection):
    for seed in range(5):
        model, graph, rng, space = random_space(kind, seed, options)
        for _ in range(3):
            condition = random_condition(rng, len(model.variables))
            text = space.where(show_expression(condition, model)).to_expression()
            assert holding(text, model, graph.states) == {s for s in graph.states if evaluate(condition, s)}
        chosen = rng.sample(graph.states, min(len(graph.states) // 2, 12))
        assert holding(subset(space, chosen).to_expression(), model, graph.states) == set(chosen)


def test_every_test_of_one_value_reads_back_and_never_faults():
    rng, typed = random.Random(1), satgen.build(TYPED)._model
    for model in [typed, *(satgen.load(text)._model for text in manual_examples())]:
        states = explore(model).states
        states = rng.sample(states, min(len(states), 60))
        for index in range(len(model.variables)):
            values = sorted({state[index] for state in states})
            for _ in range(4 * (len(values) > 1)):
                holds = sorted(rng.sample(values, rng.randrange(1, len(values))))
                tests = value_tests(model)
                text = tests.clauses.text(tests.of_variable(index, holds, sorted({*values} - {*holds})))
                assert holding(text, model, states) == {state for state in states if state[index] in holds}


@engines
def test_an_expression_over_typed_variables_is_a_guard_and_a_formula(options):
    model = satgen.build(TYPED)
    space, states, rng = model.generate(**options), explore(model._model).states, random.Random(2)
    for size in (1, 8):
        chosen = subset(space, rng.sample(states, size))
        text = chosen.to_expression()
        probed = satgen.build({**TYPED, "events": {**TYPED["events"], "probe": {"when": text}}}).generate()
        assert sorted(map(repr, probed.where("enabled(probe)"))) == sorted(map(repr, chosen))
        assert space.where(text) == chosen
        assert space.check(ltl=f"G not ({text})")[0].value is False


VOTES = {
    "variables": {"votes": "set of 1..5"},
    "events": {"vote[n in 1..5]": {"do": {"votes": "votes + {n}"}}},
}
GRID = {"variables": {"x": "0..40", "y": "0..40", "z": "-2..2", "b[1..12]": {False, True}}}


@engines
@pytest.mark.parametrize(
    ("data", "text"),
    [
        *(
            (BUFFER, text)
            for text in ("full >= 3", "full <= 1", "free != 2", "1 <= full <= 3", "true", "false")
        ),
        *((LAMP, text) for text in ("on", "not on", "mode = dim", "x <= -2")),
        *((GRID, text) for text in ("x = y", "x < y", "x + y <= 30 and z = 1", "x >= 3 or z = -1")),
        *((GRID, text) for text in ("count(b) >= 5", "count(b) % 2 = 1 and x >= 4", "x in {1, 5..7}")),
        (VOTES, "size(votes) >= 3"),
        (GRID, "any(b[i] and b[i + 1] for i in 1..11)"),
        (GRID, "x >= 3 and (y = 1 or b[2])"),
        *((TYPED, text) for text in ('"odd name"', "size(inbox) = 1", "Message(2,false) in seen")),
        *((TYPED, text) for text in ('cost["far right"] = 1', "left not in box[left].tags")),
        (TYPED, "size(inbox) > 1 and inbox[1].seq = 2"),
    ],
)
def test_a_simple_condition_comes_back_as_it_was_written(data, text, options):
    assert satgen.build(data).generate(**options).where(text).to_expression() == text


@engines
def test_the_deadlocks_of_many_philosophers_are_two_quantifiers(options):
    text = satgen.load("phils", N=30).generate(**options).where("deadlock").to_expression()
    assert text == "all(hasL[i] = 1 for i in 0..29) or all(hasR[i] = 1 for i in 0..29)"


def test_let_shares_what_a_cover_would_repeat_and_the_size_is_limited():
    space = satgen.build({"variables": {"a[1..16]": {False, True}, "b[1..16]": {False, True}}}).generate()
    states = space.where("count(a) % 2 = 1 or count(b) % 2 = 1")  # a cover has 2^16 cubes
    text = states.to_expression()
    assert text.startswith("let ")
    assert len(text) < 4000
    assert space.where(text) == states
    with pytest.raises(satgen.InputError, match="no condition of at most 200 characters"):
        states.to_expression(max_size=200)
    with pytest.raises(satgen.InputError, match="max_size must be"):
        states.to_expression(max_size="many")


def test_dotted_names_of_smv_get_no_quantifier():
    cells = "".join(f"VAR p[{n}].on : boolean;\n" for n in range(4))
    space = satgen.load(f"MODULE main\n{cells}").generate()
    states = space.where({f"p[{n}].on": n < 3 for n in range(4)})
    assert space.where(states.to_expression()) == states
    assert space.project("p[1]").names == ("p[1].on",)


@engines
def test_a_projection_of_very_many_states_is_counted_and_listed_lazily(options):
    space = rings(200).generate(**options)
    assert space.project("a").count() == 2**200
    assert space.where("sum(a[1..20]) = 3").project("b").count() == comb(20, 3) * 2**180
    assert list(space.project("b[7]", "a[7]")) in (
        [{"b[7]": n, "a[7]": 1 - n} for n in o] for o in ((0, 1), (1, 0))
    )
    assert len(list(islice(space.project("a"), 5))) == 5
    with pytest.raises(OverflowError, match="use count"):
        len(space.project("a"))


def test_a_projection_takes_families_records_and_their_parts():
    space = satgen.build(TYPED).generate()
    for name, keys in [("inbox", ["inbox"]), ("seen", ["seen"]), ("box", ["box[left]", "box[far right]"])]:
        expected = {tuple(state[key] for key in keys) for state in space}
        projection = space.project([name])
        assert projection.names == tuple(keys)
        assert {tuple(values.values()) for values in projection} == expected
        assert projection.count() == len(expected)
    assert list(space.project("box[left].tags")) == [{"box[left].tags": []}, {"box[left].tags": ["left"]}]
    assert {"box[left].tags": {"left"}} in space.project("box[left].tags")
    assert list(space.project("box[left].side")) == [{"box[left].side": "left"}]
    assert repr(space.project("size(inbox)")) == "<Projection: 3 valuations of size(inbox)>"
    assert "<td" in space.project("i")._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda space: space.project("ful"), "unknown variable 'ful'.*full"),
        (lambda space: space.project(3), "takes a string or a list"),
        (lambda space: {} in space.project("full"), "no value for full"),
        (lambda space: {"full": 1, "free": 3} in space.project("full"), "'free' is not among"),
    ],
)
def test_wrong_names_are_refused(call, message):
    with pytest.raises(satgen.InputError, match=message):
        call(satgen.build(BUFFER).generate())


@engines
@kinds
def test_a_set_is_a_goal_with_a_shortest_trace(kind, options):
    for seed in range(5):
        model, graph, rng, space = random_space(kind, seed, options)
        depth = dict.fromkeys(range(graph.initial), 0)
        for number, moves in enumerate(graph.moves):
            for _, target in moves:
                depth.setdefault(target, depth[number] + 1)
        chosen = rng.sample(sorted(depth), min(3, len(depth)))
        goal = subset(space, [graph.states[number] for number in chosen])
        for asker in (space, satgen.Model(model)):
            results = asker.check(reachable=[goal, "false", space - space], invariant=[space - goal, space])
            assert [verdict.passed for verdict in results] == [True, False, False, False, True]
            assert [verdict.trace is not None for verdict in results] == [True, False, False, True, False]
            for verdict in (results[0], results[3]):
                assert verdict.shortest
                assert verdict.trace.states[-1] in goal
                assert len(verdict.trace.events) == min(depth[number] for number in chosen)


def test_a_goal_must_be_of_the_same_model():
    full = satgen.build(BUFFER).generate().where("full = 4")
    results = satgen.build(BUFFER).check(reachable=full, bound="full", traces=False)
    assert [(v.id, v.value, v.trace) for v in results] == [
        ("reachable set of 1 state", True, None),
        ("bound full", 4, None),
    ]
    assert results
    other = satgen.build({**BUFFER, "places": {"free": 3, "full": 0}})
    for asker in (other, other.generate()):
        with pytest.raises(satgen.InputError, match="invariant: the set is of another model"):
            asker.check(invariant=full)


def test_a_goal_of_a_multivalued_model_has_the_value_of_its_condition():
    space = satgen.load("phone2x2").generate()
    for state in islice(space, 6):
        assert space.check(reachable=space.where(state))[0].value == space.check(reachable=state)[0].value


@kinds
def test_a_supervisor_keeps_just_the_steps_that_it_allows(kind):
    for seed in range(8):
        model, graph, rng, space = random_space(kind, seed, {})
        if model.has_priorities:
            continue
        forbidden = set(rng.sample(range(len(graph.states)), len(graph.states) // 4))
        allowed = (space - subset(space, [graph.states[number] for number in forbidden])).to_expression()
        guarded = satgen.Model(model).with_guards({model.events[0].name: allowed})
        reached = list(range(graph.initial))
        for number in reached:
            steps = (to for event, to in graph.moves[number] if event or number not in forbidden)
            reached += {to for to in steps if to not in reached}
        assert guarded.count() == len(reached)
        assert {tuple(state.values()) for state in guarded.generate()} == {graph.states[n] for n in reached}


def test_guards_go_on_families_and_are_written_out(tmp_path):
    model = satgen.load("phils", N=3)
    guarded = model.with_guards({"hungry": "sum(idle) > 1"})
    assert guarded.check(deadlock=True)
    assert not model.check(deadlock=True)
    guarded.convert(tmp_path / "guarded.yaml")
    assert (
        satgen.load(tmp_path / "guarded.yaml").count()
        == guarded.count()
        == len(explore(guarded._model).states)
    )


@pytest.mark.parametrize(
    ("guards", "message"),
    [
        ({"putt": "true"}, "unknown event 'putt'"),
        ({"put": "ful > 1"}, "the guard of put: .*unknown name 'ful'"),
        ({"put": "enabled(get)"}, "can read only variables"),
        ({"put": 1}, "must both be strings"),
        (["put"], "a dict from events to conditions"),
    ],
)
def test_wrong_guards_are_refused(guards, message):
    with pytest.raises(satgen.InputError, match=message):
        satgen.build(BUFFER).with_guards(guards)
