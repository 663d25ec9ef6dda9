"""`fired(e)` in LTL, against the explicit checker on a model that records its last event in a variable."""

import random
from dataclasses import replace

import pytest

import satgen
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.lowering import arcs_condition
from satgen.model.model import Event, Kind, Property, Update, Variable
from satgen.model.oracle import explore
from satgen.model.steps import fired
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from tests.checking.explicit_ltl import holds_on_every_path
from tests.commands import invoke, json_of, written
from tests.random_formulas import FUTURE, PAST, random_ltl
from tests.random_models import sample

ORDER = """
places: {start: 1, asked: 0, end: 0}
transitions:
  ask: {in: start, out: asked, label: request}
  grant[i in 1..2]: {in: asked, out: end}
properties:
  - granted: {ltl: 'G (fired("request") -> X fired(grant))'}
  - by_first: {ltl: 'F fired(grant[1])'}
  - not_at_first: {ltl: 'not fired(ask, grant)'}
  - ends: {ltl: 'F G not fired(grant)'}
  - one_at_a_time: {ltl: 'G not all(fired(grant[i]) for i in 1..2)'}
  - sound
"""
VALUES = [True, False, True, True, True, True]


def recording(model):
    """The last variable is 1 + the last event. It is 0 at first, and once a deadlock has repeated."""
    last = len(model.variables)
    events = [e._replace(updates=(Update(last, (ex.const(n),)),)) for n, e in enumerate(model.events, 1)]
    stuck = ex.not_(ex.or_(*(arcs_condition(event.arcs) for event in model.events)))
    events.append(Event("repeat", (), stuck, (Update(last, (ex.const(0),)),)))
    return replace(model, variables=(*model.variables, Variable("last", kind="integer")), events=events)


@pytest.mark.parametrize("technique", ["saturation", "explicit-ltl"])
def test_random_formulas(technique):
    values = set()
    for seed in range(25):
        model, _ = sample("net", seed, 20)
        twin, last = recording(model), ex.var(len(model.variables))
        marked = ex.le(ex.const(1), ex.var(0))
        ours, theirs = (
            random_ltl(random.Random(seed), [atom(0), atom(1), marked], 3, [*FUTURE, *PAST])
            for atom in (lambda e: fired([e]), lambda e, last=last: ex.eq(last, ex.const(e + 1)))
        )
        asked = [Property("p", Kind.LTL, ours)]
        (verdict,) = check_model(model, asked, Settings(techniques=(technique,)), Limits())
        assert verdict.value == holds_on_every_path(twin, explore(twin), theirs), seed
        values.add(verdict.value)
    assert values == {True, False}


def test_events_families_and_labels_beside_other_questions(tmp_path):
    results = json_of("check", written(tmp_path, ORDER), code=1)["results"]
    assert [result["value"] for result in results] == VALUES
    assert results[1]["trace"] == ["ask", "grant[2]"]


def test_it_survives_conversion(tmp_path):
    assert invoke("convert", written(tmp_path, ORDER), tmp_path / "flat.yaml").exit_code == 0
    assert [verdict.value for verdict in satgen.load(tmp_path / "flat.yaml").check()] == VALUES


@pytest.mark.parametrize("option", ["--ctl", "--invariant", "--fair"])
def test_only_ltl_may_use_it(option, tmp_path):
    result = invoke("check", written(tmp_path, ORDER), option, "fired(ask)")
    assert result.exit_code == 2
    assert "fired" in result.stderr


def test_a_record_type_may_have_its_name():
    model = {
        "types": {"fired": {"n": "0..1"}},
        "variables": {"x": {"type": "fired", "init": "fired(0)"}},
        "events": {"e": {"do": {"x": "fired(1)"}}},
    }
    assert satgen.build(model).count() == 2
