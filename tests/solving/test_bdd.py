"""The technique that holds the states of a synchronous model as a BDD."""

from concurrent.futures import ThreadPoolExecutor

from satgen.checking.model_checker import ModelChecker
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.lowering import is_synchronous, lower
from satgen.model.oracle import explore
from satgen.model.queries import signed_query
from satgen.solving.check import check_model
from satgen.solving.count import count_states
from satgen.solving.pipeline import generate
from satgen.spaces.settings import Settings
from satgen.structure.ordering.circuits import circuit_order
from tests.formats.smv.test_beside_nusmv import random_model
from tests.smv_texts import smv

ON_BDDS = Settings(techniques=("bdd",))


def twin_registers(bits):
    """Two shift registers with one input, declared one after the other."""
    declared = " ".join(f"{name}{k}: boolean;" for name in "ab" for k in range(bits))
    shifts = " ".join(
        f"init({name}{k}) := FALSE; next({name}{k}) := {f'{name}{k - 1}' if k else 'fed'};"
        for name in "ab"
        for k in range(bits)
    )
    return smv(f"VAR fed: boolean; {declared} ASSIGN {shifts} SPEC AG (a{bits - 1} = b{bits - 1})")


def test_it_agrees_with_the_explicit_search_and_with_saturation():
    for seed in range(8):
        model = smv(random_model(seed))
        assert count_states(model, ON_BDDS, Limits()).states == len(explore(model).states), seed
        ours, theirs = (
            [verdict.value for verdict in check_model(model, model.properties, settings, Limits())]
            for settings in (ON_BDDS, Settings(techniques=("saturation",)))
        )
        assert ours == theirs and None not in ours, seed


def test_it_takes_circuits_and_leaves_the_rest():
    assert is_synchronous(twin_registers(8))
    assert not is_synchronous(load_model("german", {"N": 2}))
    assert not is_synchronous(load_model("kanban", {"N": 2}))
    assert count_states(twin_registers(8), ON_BDDS, Limits()).states == 2**9


def test_the_order_joins_bits_that_are_compared():
    bits = 12
    declared = " ".join(f"{name}{k}: boolean;" for name in "ab" for k in range(bits))
    equal = " & ".join(f"(a{k} = b{k})" for k in range(bits))
    model = smv(f"VAR same: boolean; {declared} ASSIGN next(same) := {equal};")
    names = [model.variables[v].name for (v,) in circuit_order(lower(model).rules, len(model.variables))]
    assert max(abs(names.index(f"a{k}") - names.index(f"b{k}")) for k in range(bits)) <= 2


def test_two_state_spaces_give_each_warning_once(caplog):
    model, warned = smv("VAR n: 0..2; INIT n = 0 TRANS n != 2 SPEC AG n != 2"), set()
    for backend in ("mdd", "bdd"):
        checker = ModelChecker(generate(model, Settings(backend=backend), Limits()), warned)
        assert checker.answer(signed_query(model, model.properties[0]).query).value
    assert caplog.text.count("every run ends in a deadlock") == 1


def test_a_checker_that_is_suspended_holds_up_no_other(monkeypatch):
    model = smv("VAR n: 0..2; FAIRNESS n = 0 SPEC AG AF n = 0")
    query = signed_query(model, model.properties[0]).query
    first, second = (ModelChecker(generate(model, Settings(), Limits())) for _ in range(2))
    answers = []
    with ThreadPoolExecutor(1) as pool:

        def give_way():
            answers.append(pool.submit(second.answer, query).result(timeout=30).value)

        monkeypatch.setattr(first.space.limits, "check", give_way)
        assert first.answer(query).value
    assert answers and all(answers)
