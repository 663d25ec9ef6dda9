from pathlib import Path

import pytest

import satgen
from satgen.formats.bundled import bundled_path
from satgen.loading import load_model
from satgen.model.oracle import explore

HAND_ENCODED = Path(__file__).parent / "hand_encoded"
PROTOCOLS = ("twophase", "paxos", "gobackn", "filter")


@pytest.mark.parametrize(("family", "states"), [("twophase", 288), ("paxos", 3921), ("gobackn", 882)])
def test_the_known_counts(family, states):
    assert satgen.load(family).count() == states


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("twophase", {"N": 2}),
        ("paxos", {"A": 2, "B": 2, "V": 2, "Q": 1}),
        ("gobackn", {"W": 1, "C": 3}),
        ("filter", {"N": 3, "BUG": "true"}),
    ],
)
def test_a_protocol_has_as_many_states_as_its_encoding_by_hand(family, parameters):
    by_hand = load_model(str(HAND_ENCODED / f"{family}.yaml"), parameters)
    assert len(explore(load_model(family, parameters)).states) == len(explore(by_hand).states)


@pytest.mark.parametrize("family", PROTOCOLS)
def test_the_properties_hold_until_the_fault_is_planted(family):
    assert all(result.passed for result in satgen.load(family).check())
    assert satgen.load(family, BUG=True).check()[0].passed is False


@pytest.mark.parametrize("family", PROTOCOLS)
def test_no_line_is_over_100_characters(family):
    assert max(map(len, bundled_path(family).read_text().splitlines())) <= 100
