from math import comb, factorial

import pytest
import yaml

from satgen.engines.explicit import explore
from satgen.formats.bundled import bundled_names, bundled_path
from satgen.formats.loading import load_model

# Closed forms where there is one; otherwise the counts of the models that the families come from.
SMALL = [
    ("bitshift", 3, 2**5),
    ("bitshift", 6, 2**8),
    ("bittoggle", 8, 2**8),
    ("bqueue", 1, 2**2 * comb(3, 2) ** 2),
    ("bqueue", 3, 4**2 * comb(5, 2) ** 2),
    ("bubsort", 6, factorial(6)),
    ("dme", 2, 502),
    ("dme", 3, 6579),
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
