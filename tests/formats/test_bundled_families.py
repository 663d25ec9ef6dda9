from math import comb, factorial

import pytest
import yaml

from satgen.formats.bundled import bundled_names, bundled_path
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings

# Closed forms where there is one; otherwise the counts of the models that the families come from.
SMALL = [
    ("bitshift", 3, 2**5),
    ("bitshift", 6, 2**8),
    ("bittoggle", 8, 2**8),
    ("bqueue", 1, 2**2 * comb(3, 2) ** 2),
    ("bqueue", 3, 4**2 * comb(5, 2) ** 2),
    ("bubsort", 6, factorial(6)),
    ("dme", 2, 502),
    ("fms", 1, 120),
    ("fms", 2, 3444),
    ("ftolerant", 1, 414),
    ("intshift", 4, 2 * 4**5),
    ("kanban", 1, 160),
    ("kanban", 2, 4600),
    ("knight", 3, 1),
    ("leader", 2, 61),
    ("leader", 3, 849),
    ("phils", 2, 18),
    ("phils", 5, 1364),
    ("polling", 2, 30),
    ("polling", 3, 336),
    ("queen", 4, 17),
    ("queen", 6, 153),
    ("robin", 2, 18),
    ("robin", 5, 360),
    ("slot", 2, 52),
    ("slot", 3, 504),
    ("swapper", 5, comb(10, 4)),
]


@pytest.mark.parametrize(("family", "size", "states"), SMALL)
def test_explicit_search_gives_the_known_count(family, size, states):
    assert len(explore(load_model(family, {"N": size})).states) == states


# Table 1 of Wan and Ciardo, which cuts its counts to three digits; the slowest rows are left out.
PUBLISHED = {
    "bitshift": {16: "2.62e5", 256: "4.63e77"},
    "bittoggle": {100: "1.26e30", 200: "1.60e60"},
    "bqueue": {50: "4.57e9"},
    "bubsort": {11: "3.99e7"},
    "dme": {50: "6.30e48", 80: "8.59e76"},
    "fms": {10: "2.50e9", 20: "6.02e12"},
    "ftolerant": {10: "2.95e26", 30: "6.47e78"},
    "intshift": {32: "9.35e49", 45: "2.23e76"},
    "kanban": {10: "1.00e9", 50: "1.04e16"},
    "knight": {5: "6.76e7", 6: "1.63e11"},
    "leader": {8: "3.04e8"},
    "phils": {50: "2.22e31", 100: "4.96e62"},
    "polling": {15: "3.35e19", 30: "3.25e46"},
    "queen": {12: "8.56e5"},
    "robin": {100: "2.85e32", 200: "7.23e62"},
    "slot": {50: "1.72e52", 70: "3.12e73"},
    "swapper": {20: "1.31e11", 100: "8.96e58"},
}


def count(family, **parameters):
    return count_states(load_model(family, parameters), Settings(), Limits()).states


@pytest.mark.parametrize(("family", "size"), [(name, size) for name in PUBLISHED for size in PUBLISHED[name]])
def test_saturation_gives_the_count_of_table_1(family, size):
    digits = str(count(family, N=size))
    assert f"{digits[0]}.{digits[1:3]}e{len(digits) - 1}" == PUBLISHED[family][size]


def test_rips_agrees_with_the_explicit_search_on_one_aircraft():
    small = {"N": 2, "T": 0, "X": 2, "Z": 2, "S": 1}
    assert count("rips", **small) == len(explore(load_model("rips", small)).states)


def test_the_eighteen_families_of_table_1_are_bundled():
    assert set(bundled_names()) >= {family for family, _, _ in SMALL} | {"rips"}


@pytest.mark.parametrize("family", bundled_names())
def test_a_family_is_standard_yaml_with_a_header(family):
    text = bundled_path(family).read_text()
    assert text.startswith("# ")
    assert yaml.safe_load(text)["name"] == load_model(family).name


@pytest.mark.parametrize("family", ["kanban", "phils", "fms", "slot", "robin", "polling"])
def test_plain_nets_are_plain(family):
    assert load_model(family).is_plain_net


@pytest.mark.parametrize(
    ("size", "board"),
    [(4, "1112 1022 1122 1222"), (5, "11112 11122 11022 11222 12222")],
)
def test_the_knights_start_as_published(size, board):
    model = load_model("knight", {"N": size})
    digits = {"empty": "0", "white": "1", "black": "2"}
    assert "".join(digits[v.show(v.initial[0])] for v in model.variables) == board.replace(" ", "")
    assert len(model.events) == 8 * (size - 1) * (size - 2)


def test_philosophers_is_an_alias():
    assert load_model("philosophers").name == "phils"
