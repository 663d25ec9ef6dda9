"""Long chains, deep formulas, and sharing out time and memory among properties."""

from dataclasses import replace

import pytest

from satgen.checking import fixpoints
from satgen.checking.model_checker import ModelChecker
from satgen.errors import TimeLimit
from satgen.formats.questions import read_questions
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.expressions import Op
from satgen.model.model import Event, Fairness, Model, Property, Variable
from satgen.model.net import Arc
from satgen.model.paths import Move, Path
from satgen.solving.check import check_model, check_space
from satgen.solving.pipeline import generate
from satgen.spaces.settings import Settings
from satgen.traces.replay import replay
from satgen.turns import Budget
from tests.checking.test_ctl import PATHS, cases, compare
from tests.policies import retuned

# Climbs to 20,000, and then goes round between there and one more.
CLIMB = Model(
    "climb",
    (Variable("x"), Variable("y")),
    (
        Event("up", (Arc(0, 0, 1, 19_999),)),
        Event("on", (Arc(0, 20_000, 0), Arc(1, 0, 1, 0))),
        Event("off", (Arc(1, 1, -1),)),
    ),
)


def asked(model, *formulas):
    return read_questions(model, [("ctl", formula) for formula in formulas]).properties


@pytest.mark.parametrize("fairness", [(), (Fairness(events=(2,)),)], ids=["maximal", "fair"])
def test_eg_on_a_long_chain_takes_few_rounds(fairness):
    model = replace(CLIMB, fairness=fairness)
    space = generate(model, Settings(order="declared"), Limits(timeout=100))
    verdicts = check_space(space, asked(model, "AF y = 1", "EG x <= 20000"), traces=False)
    assert [verdict.value for verdict in verdicts] == [True, True]
    assert space.forest.work < 20_000_000  # a round a step would need 10^9


@pytest.mark.parametrize("paths", PATHS)
def test_impatient_eg_agrees_with_the_explicit_checker(paths, monkeypatch):
    monkeypatch.setattr(fixpoints, "_PATIENCE", 0)
    for case in cases([seed for seed in range(45, 90) if seed % 3 < 2], paths, Settings()):
        compare(*case)


def test_formula_nested_to_the_stated_limit():
    formula = ex.DEADLOCK
    for depth in range(199):
        formula = ex.Expr(Op.AU, (ex.le(ex.var(0), ex.const(depth + 1)), formula))
    model = Model("drain", (Variable("p", (1,)),), (Event("t", (Arc(0, 1, -1),)),))
    assert check_model(model, [Property("deep", "ctl", formula)], Settings(), Limits())[0].value is True


def test_a_hard_formula_starves_no_other(monkeypatch):
    """The limit strikes when the hard one is asked for the third time."""
    model = load_model("kanban", {"N": 60})
    properties = asked(model, "AG EF kan[1] + kan[2] + kan[3] + kan[4] = 240", "EX m[1] = 1")
    space, turns = generate(model, Settings(), Limits(timeout=1000)), []

    def answer(checker, query, original=ModelChecker.answer):
        turns.append([each.id for each in properties].index(query.name))
        if turns.count(0) == 2:
            raise TimeLimit("over")
        return original(checker, query)

    monkeypatch.setattr(ModelChecker, "answer", answer)
    hard, easy = check_space(
        space, properties, traces=False, policy=retuned("saturation", budget=Budget(2, 3))
    )
    assert (turns, hard.value, hard.error.kind, easy.value) == ([0, 1, 0], None, "timeout", True)


def test_interrupted_answers_are_right_in_the_end():
    model = load_model("kanban", {"N": 12})
    formulas = (
        "AG EF kan[1] + kan[2] + kan[3] + kan[4] = 48",
        "AF out[4] = 12",
        "AG out[1] + out[2] + out[4] < 36",
    )
    policy = retuned("saturation", budget=Budget(1, 3))
    verdicts = check_model(model, asked(model, *formulas), Settings(), Limits(timeout=1000), policy=policy)
    assert [verdict.value for verdict in verdicts] == [True, False, False]
    assert len(verdicts[2].trace.events) == 12 * (2 + 4 + 7)  # firings that bring a part to out[1], [2], [4]


def test_running_out_of_memory_costs_one_answer():
    model = load_model("kanban", {"N": 50})
    space = generate(model, Settings(), Limits())
    space.forest.most_bytes = space.forest.bytes + (2 << 20)
    hard, easy = check_space(
        space, asked(model, "AG EF kan[1] + kan[2] + kan[3] + kan[4] = 200", "EX m[1] = 1")
    )
    assert (hard.value, hard.error.kind, easy.value) == (None, "memory", True)


@pytest.mark.parametrize(
    ("path", "options"),
    [
        (Path((1, 0), (), (1, 0)), {}),
        (Path((0, 0), (Move(1, ((1, 1),)),), (0, 1)), {}),
        (Path((0, 0), (Move(0, ((0, 2),)),), (2, 0)), {}),
        (Path((0, 0), (Move(0, ((0, 1),)),), (1, 0)), {"goal": ex.DEADLOCK}),
        (Path((0, 0), (Move(0, ((0, 1),)),), (1, 0)), {"loop": 0}),
    ],
    ids=["start", "disabled", "effect", "goal", "loop"],
)
def test_replay_refuses_a_false_trace(path, options):
    with pytest.raises(AssertionError, match="a fault in satgen"):
        replay(CLIMB, path, lambda: None, **options)
