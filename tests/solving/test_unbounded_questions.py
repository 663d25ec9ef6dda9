"""Every kind of question, with traces, on nets that have no finite state space."""

import json
import math
import random
from collections import Counter
from dataclasses import replace

import pytest
from click.testing import CliRunner

import satgen
from satgen.checking.ctl import existential
from satgen.cli.main import main
from satgen.errors import LimitReached
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import EventFairness, Fairness, Kind, Property, Variable
from satgen.model.net import Arc
from satgen.model.queries import Ltl
from satgen.scheduling.linear_witnesses import along_one_path
from satgen.solving.check import check_model
from satgen.solving.portfolio import TECHNIQUES
from satgen.spaces.settings import Settings
from satgen.traces.replay import Unconfirmed, replay_firings, replay_run
from tests.checking.explicit_ctl import PATHS, ExplicitChecker, random_formula, with_paths
from tests.checking.explicit_ctl import random_atom as splitting_atom
from tests.checking.explicit_ltl import holds_on_every_path
from tests.explicit.alone import results_of
from tests.nets import net
from tests.random_formulas import FUTURE, PAST, random_ltl
from tests.random_models import sample
from tests.solving.unbounded_nets import (
    ctl_bounds,
    fired,
    holds_in,
    is_counterexample,
    nearest_markings,
    random_atom,
    unbounded_net,
)

WORKER = "pl awake (1)\ntr work awake -> awake paid\ntr rest awake -> asleep\n"
DOOR = "pl shut (1)\ntr open shut ajar?-1 -> ajar log\ntr close ajar -> shut\ntr jam ajar -> stuck\n"
GLOBAL = (Kind.DEADLOCK, Kind.LIVE, Kind.QUASI_LIVE, Kind.ONE_SAFE, Kind.STABLE_MARKING, Kind.REVERSIBLE)


def checked(tmp_path, text, *options):
    (file := tmp_path / "model.net").write_text(text)
    return CliRunner().invoke(main, ["check", str(file), *options, "--timeout", "60"])


@pytest.mark.parametrize(
    ("text", "options", "value", "growing"),
    [
        (WORKER, ["--ltl", "F asleep = 1"], False, "paid"),
        (WORKER, ["--ctl", "AF asleep = 1"], False, "paid"),
        (WORKER, ["--ltl", "F asleep = 1", "--weak-fair", "work"], False, "paid"),
        (WORKER, ["--ltl", "G F paid < 1000000000 or F asleep = 1"], False, "paid"),
        (WORKER, ["--ctl", "A[awake = 1 U asleep = 1]"], False, "paid"),
        (DOOR, ["--ctl", "EG not deadlock"], True, "log"),
        (DOOR, ["--ctl", "EG not deadlock", "--weak-fair", "jam"], True, "log"),
        (DOOR, ["--ctl", "EG not deadlock", "--fair", "log > 100"], True, "log"),
        (DOOR, ["--ctl", "EF (log = 3 and EG stuck = 0)"], True, "log"),
        (DOOR, ["--ctl", "AG AF stuck = 1"], False, "log"),
        (DOOR, ["--ltl", "F G shut = 0"], False, "log"),
    ],
)
def test_a_pump_is_an_infinite_path(tmp_path, text, options, value, growing):
    run = checked(tmp_path, text, *options, "--json")
    (result,) = json.loads(run.stdout)["results"]
    assert (run.exit_code, result["value"], result["growing"]) == (int(not value), value, [growing])
    assert "loop" not in result and result["trace"][-len(result["pump"]) :] == result["pump"]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("EG not deadlock and EF stuck = 1", True),
        ("EG stuck = 0 and AG stuck <= 1", True),
        ("EG stuck = 0 -> AG log < 3", False),
    ],
)
def test_a_pump_decides_one_part_of_a_formula(tmp_path, formula, value):
    run = checked(tmp_path, DOOR, "--ctl", formula, "--json")
    assert json.loads(run.stdout)["results"][0]["value"] is value


def test_the_text_says_that_it_is_a_pump(tmp_path):
    lines = checked(tmp_path, DOOR, "--ctl", "EG not deadlock").stdout.splitlines()
    assert "  -- the pump starts here --" in lines
    assert "  -- the pump repeats for ever, and fills log --" in lines
    trace = satgen.load(tmp_path / "model.net").check(ltl="F deadlock")[0].trace
    assert (trace.loop, sorted(set(trace.pump))) == (None, ["close", "open"])
    assert "fills log" in trace._repr_html_() and "fills log" in str(trace.draw())


def test_a_pump_through_a_reduced_net_fills_the_places_that_were_dropped(tmp_path):
    techniques = ["--technique", "reduction", "--technique", "saturation"]
    run = checked(tmp_path, WORKER, "--ltl", "F asleep = 1", *techniques, "--json")
    assert json.loads(run.stdout)["results"][0]["pump"] == ["work"]


def test_a_pump_shows_only_what_holds_after_any_number_of_rounds():
    model = net("p > p q", p=1)
    path, q, far = replay_firings(model, [0], lambda: None).path, ex.var(1), ex.const(10**12)

    def shows(*operators, core, model=model):
        for op in reversed(operators):
            core = Expr(op, (core,))
        try:
            return replay_run(model, path, 0, core, lambda: None).pump == 0
        except Unconfirmed:
            return False

    assert shows(Op.F, core=ex.eq(q, far)) and shows(Op.F, Op.G, core=ex.lt(far, q))
    assert shows(*[Op.X] * 9, core=ex.eq(q, ex.const(9))) and not shows(*[Op.X] * 9, core=ex.eq(q, far))
    assert not shows(Op.G, core=ex.le(q, far)) and not shows(Op.G, Op.F, core=ex.eq(q, far))
    assert not shows(Op.F, core=ex.eq(ex.mul(ex.const(3), q), far))
    assert not shows(Op.G, core=ex.ne(ex.mod(q, far), ex.const(1000)))
    assert not shows(Op.G, core=ex.le(ex.mul(q, q), far))
    assert not shows(core=ex.TRUE, model=replace(model, fairness=(Fairness(ex.le(q, far)),)))
    waiting = replace(net("p > p q; q q q q q >", p=1), event_fairness=(EventFairness((1,)),))
    assert not shows(core=ex.TRUE, model=waiting)


def test_one_path_that_meets_the_linear_formula_proves_the_branching_one():
    proofs = 0
    for seed in range(24):
        rng, (model, graph) = random.Random(seed), sample("extended", seed, 12)
        model = with_paths(rng, model, graph, PATHS[seed % len(PATHS)])
        oracle = ExplicitChecker(model, graph)
        for formula in (random_formula(rng, model, graph, 2) for _ in range(6)):
            if not holds_on_every_path(model, graph, ex.not_(along_one_path(existential(formula)))):
                assert oracle.holds(formula), (seed, formula)
                proofs += 1
    assert proofs > 20


def random_ctl(rng, atoms, depth):
    if depth == 0:
        return rng.choice(atoms)
    op = rng.choice([*sorted(ex.TEMPORAL), Op.EG, Op.AF, Op.NOT, Op.AND, Op.OR])
    arity = 2 if op in (Op.EU, Op.AU, Op.AND, Op.OR) else 1
    return ex.rebuild(Expr(op), [random_ctl(rng, atoms, rng.randrange(depth)) for _ in range(arity)])


def ask_everything(seed, seconds=0.7):
    """No answer depends on the time allowed; only how many there are."""
    rng, (model, markings) = random.Random(seed), unbounded_net(seed, seed % 2 == 1)
    atoms = [random_atom(rng, model, markings) for _ in range(5)]
    events = (rng.randrange(len(model.events)),)
    fairness = [
        {},
        {"event_fairness": (EventFairness(events, rng.random() < 0.5),)},
        {},
        {"fairness": (rng.choice([Fairness(atoms[0]), Fairness(events=events)]),)},
    ][seed // 2 % 4]
    model = replace(model, **fairness)
    asked = [Property(kind, kind) for kind in GLOBAL]
    asked += [Property("", kind, ex.and_(*rng.sample(atoms, 2))) for kind in (Kind.REACHABLE, Kind.INVARIANT)]
    asked += [Property("", Kind.BOUND, ex.var(place)) for place in range(2)]
    asked += [Property("", Kind.CTL, random_ctl(rng, atoms, 3)) for _ in range(5)]
    asked += [
        Property("", Kind.LTL, random_ltl(rng, atoms, rng.randint(1, 4), FUTURE * 3 + PAST)) for _ in range(5)
    ]
    named = tuple(technique.name for technique in TECHNIQUES if technique.default)  # so none is delayed
    verdicts = check_model(model, asked, Settings(seed=seed, jobs=1, techniques=named), Limits(seconds))
    ctl_value, tally = ctl_bounds(model, markings[:150]), Counter()
    for (_, kind, formula), verdict in zip(asked, verdicts, strict=True):
        value, trace, where = verdict.value, verdict.trace, (seed, kind, formula)
        assert str(verdict) and json.dumps(verdict.to_json())
        if value is None:
            assert isinstance(verdict.error, LimitReached), where
            tally[f"unknown {kind}"] += 1
            continue
        tally["answers"] += 1
        if trace:
            fired(model, trace)
            tally["pumps"] += trace.pump is not None
        if kind in (Kind.DEADLOCK, Kind.REACHABLE, Kind.INVARIANT):
            goal = {Kind.DEADLOCK: ex.DEADLOCK, Kind.REACHABLE: formula}.get(kind, ex.not_(formula))
            seen = [trace.path.end] if trace else markings
            assert any(holds_in(model, goal, m) for m in seen) == (value != (kind == Kind.INVARIANT)), where
        elif kind == Kind.BOUND:
            most = max(marking[formula.value] for marking in markings)
            if most < value < math.inf:
                most = max(marking[formula.value] for marking in nearest_markings(model, 20_000))
            assert value == most or (value == math.inf and most > markings[0][formula.value]), where
        elif kind == Kind.CTL and not fairness:
            assert ctl_value(formula) in (None, value), where
        elif kind == Kind.LTL:
            runs = (
                [v.trace for v in verdicts if v.trace and v.kind == Kind.LTL]
                if value
                else [trace] * bool(trace)
            )
            assert all(is_counterexample(model, run, formula) != value for run in runs), where
        elif kind == Kind.ONE_SAFE:
            assert value is False, where
        elif kind == Kind.STABLE_MARKING:
            assert value == any(len(set(tokens)) == 1 for tokens in zip(*markings, strict=True)), where
        elif kind in (Kind.QUASI_LIVE, Kind.LIVE):
            enabled = map(ex.enabled, range(len(model.events)))
            all_fire = all(any(holds_in(model, each, m) for m in markings) for each in enabled)
            assert value == all_fire if kind == Kind.QUASI_LIVE else value <= all_fire, where
    return tally


@pytest.mark.parametrize("seed", range(8))
def test_every_kind_of_question_ends_in_a_right_answer_or_a_limit(seed):
    tally = ask_everything(seed)
    assert tally.total() - tally["pumps"] == len(GLOBAL) + 14


def with_counter(model):
    """The same runs, but every transition adds to one more place, so that each cycle becomes a pump."""
    arc = Arc(len(model.variables), 0, 1)
    events = tuple(event._replace(arcs=(*event.arcs, arc)) for event in model.events)
    return replace(model, variables=(*model.variables, Variable("count")), events=events)


@pytest.mark.parametrize("paths", ["maximal", "fair", "weak", "strong"])
def test_the_search_for_ltl_finds_the_counterexamples_that_are_pumps(paths, seeds=range(120)):
    tally = Counter()
    for seed in seeds:
        rng, (finite, graph) = random.Random(seed), sample(("net", "extended")[seed % 2], seed, 12)
        if finite.has_priorities or not all(graph.moves):
            continue
        finite = with_paths(rng, finite, graph, paths)
        atoms, model = [splitting_atom(rng, finite, graph) for _ in range(3)], with_counter(finite)
        for formula in (random_ltl(rng, atoms, rng.randint(2, 4), FUTURE * 3 + PAST) for _ in range(3)):
            holds = holds_on_every_path(finite, graph, formula)
            (result,) = results_of("explicit-ltl", model, [Ltl(formula)], True, 100 if holds else 5000)
            assert not result or result.value == holds, (seed, formula)
            tally["missed"] += not (result or holds)
            if trace := result and result.witness and result.witness():
                assert is_counterexample(model, trace, formula), (seed, formula)
                tally["pumps"] += trace.pump is not None
    assert tally["pumps"] > 3 + 10 * tally["missed"], tally
