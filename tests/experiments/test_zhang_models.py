from collections import Counter
from pathlib import Path

import pytest

from satgen.experiments.config import read_config
from satgen.loading import load_model
from satgen.model.expressions import Op
from satgen.model.oracle import explore
from satgen.spaces.settings import BACKENDS
from tests.checking.explicit_ctl import ExplicitChecker
from tests.smv_texts import mutex_listing, smv, states, verdicts

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
ON_EVERY_BACKEND = pytest.mark.parametrize("backend", BACKENDS)


def explicit_verdicts(model):
    checker = ExplicitChecker(model, explore(model))
    return "".join("FT"[checker.initial <= checker.holding(asked.formula)] for asked in model.properties)


def test_the_mutex_family_is_the_listing_of_the_paper():
    family, listing = load_model("mutex", {"N": 1}), smv(mutex_listing(1))
    assert states(family) == states(listing) == 16**2
    assert (
        explicit_verdicts(load_model("mutex", {"N": 0}))
        == explicit_verdicts(smv(mutex_listing(0)))
        == "FTTFF"
    )


@ON_EVERY_BACKEND
def test_the_mutex_study_gives_the_verdicts_of_the_paper(backend):
    assert verdicts(load_model("mutex", {"N": 3}), backend) == "FTTFF"
    assert verdicts(smv(mutex_listing(2)), backend) == "FTTFF"


def test_the_cache_protocol_is_coherent():
    model = load_model("german", {"N": 2})
    assert explicit_verdicts(model) == "TTTTT"
    for backend in BACKENDS:
        assert verdicts(model, backend) == "TTTTT", backend


def test_the_cache_protocol_takes_every_step_and_never_stalls():
    model = load_model("german", {"N": 3})
    graph = explore(model)
    assert states(model) == len(graph.states)
    assert all(graph.moves)
    assert {event for moves in graph.moves for event, _ in moves} == set(range(len(model.events)))


@pytest.mark.parametrize("parameters", [{"B": 9, "C": 3}, {"B": 6, "C": 4, "sequential": 1, "T": 2}])
def test_random_programs_get_the_verdicts_of_the_explicit_checker(parameters):
    seen = set()
    for seed in range(1, 4):
        model = load_model("randprog", parameters | {"seed": seed})
        expected = explicit_verdicts(model)
        assert len(expected) == 24
        for backend in BACKENDS:
            assert verdicts(model, backend) == expected, (seed, backend)
        seen.update(expected)
    assert seen == {"T", "F"}


@pytest.mark.parametrize(("sequential", "processes", "steps", "assigned"), [(0, 3, 1, 8), (1, 2, 6, 4)])
def test_a_random_program_has_the_shape_of_the_paper(sequential, processes, steps, assigned):
    own, sources, programs = 6 // processes, Counter(), set()
    for seed in range(20):
        model = load_model("randprog", {"seed": seed, "sequential": sequential})
        assert len(model.events) == processes * steps
        assert {variable.initial for variable in model.variables[6:]} == {(0,)}
        for number, event in enumerate(model.events):
            first = 6 + number // steps * own
            seen = [*range(6), *range(first, first + own)]
            bits = [(target, value) for target, (value,) in event.updates if target < 12]
            assert len(bits) == assigned
            assert all(value.op is Op.NOT and target in seen for target, value in bits)
            sources.update(seen.index(value.args[0].value) for _, value in bits)
        programs.add(tuple(event.updates for event in model.events))
    assert len(programs) == 20
    mean = sources.total() / (6 + own)
    assert len(sources) == 6 + own
    assert all(abs(count - mean) < 4 * mean**0.5 for count in sources.values())


@pytest.mark.parametrize(
    ("name", "rows", "left_out_on_tbd"),
    [("mutex", 5, 0), ("german", 3, 0), ("programs", 2 * 3 * 20, 0), ("programs-short", 4 * 20 + 2 * 2, 18)],
)
def test_a_config_runs_its_rows_on_every_back_end(name, rows, left_out_on_tbd):
    cells = [request.cell for request in read_config(CONFIGS / f"zhang-{name}.yaml")]
    expected = {("check", backend): rows - left_out_on_tbd * (backend == "tbd") for backend in BACKENDS}
    assert Counter((cell.task, cell.backend) for cell in cells if cell.repeat == 1) == expected
