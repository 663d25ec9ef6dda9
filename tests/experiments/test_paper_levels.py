"""The levels of Table 1, against the paper's counts of Or."""

from pathlib import Path

import pytest

from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings, split_method

LEVELS = Path(__file__).parents[2] / "configs" / "levels"


def count(file, size, method):
    model = load_model(file.stem.partition("-")[0], {"N": size})
    return model, count_states(model, Settings(*split_method(method), order=str(file)), Limits())


@pytest.mark.parametrize("file", sorted(LEVELS.glob("*.yaml")), ids=lambda file: file.stem)
def test_the_levels_fit_their_family(file):
    model, counted = count(file, 2, "V-EQFI")
    assert counted.states == len(explore(model).states)


@pytest.mark.parametrize(("method", "published"), [("B-EQFI", 404), ("CV-EQFI", 291)])
def test_kanban_makes_the_unions_of_the_paper(method, published):
    assert count(LEVELS / "kanban.yaml", 10, method)[1].unions == published


def test_breadth_first_counts_no_union_for_a_level_without_events():
    assert count(LEVELS / "kanban.yaml", 10, "B-QFI")[1].unions == pytest.approx(1242, rel=0.05)
