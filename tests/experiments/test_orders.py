"""Orders by the name of a heuristic, and order files in the model language."""

import pytest

from satgen.errors import InputError
from satgen.loading import load_model
from satgen.racing.order_sources import order_from
from satgen.structure.ordering.named import HEURISTICS

SCRAMBLED_CHAIN = """\
places: {p0: 1, p4: 0, p2: 0, p5: 0, p1: 0, p3: 0}
transitions: {a: p0 -> p1, b: p1 -> p2, c: p2 -> p3, d: p3 -> p4, e: p4 -> p5}
"""


def names(model, levels):
    return [" ".join(model.variables[index].name for index in level) for level in levels]


def span(order):
    return sum(abs(order.index(f"p{i}") - order.index(f"p{i + 1}")) for i in range(5))


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_heuristic_shortens_a_scrambled_chain(name):
    model = load_model(SCRAMBLED_CHAIN)
    order = names(model, order_from(name, model))
    assert sorted(order) == [f"p{i}" for i in range(6)]
    assert span(order) < span([variable.name for variable in model.variables])


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_heuristic_takes_a_net_without_transitions(name):
    assert sorted(order_from(name, load_model("places: {p: 1, q: 0}\n"))) == [(0,), (1,)]


@pytest.mark.parametrize("size", [2, 3])
def test_one_yaml_order_fits_every_size(tmp_path, size):
    file = tmp_path / "levels.yaml"
    file.write_text("order:\n  - for i in 1..N: q[i]\n")
    model = load_model("queen", {"N": size})
    assert names(model, order_from(str(file), model)) == [f"q[{i}]" for i in range(1, size + 1)]


def test_a_plain_order_file_may_have_any_name(tmp_path):
    file = tmp_path / "levels.yaml"
    file.write_text("q[2] q[1]\n")
    assert order_from(str(file), load_model("queen", {"N": 2})) == ((1, 0),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("order:\n  - q[1]\n", r"levels.yaml:1.*leaves out q\[2\]"),
        ("order:\n  - q[1..2]\n  - r\n", "levels.yaml:3.*'r'"),
        ("order: auto\n", "levels.yaml:1.*a list of levels"),
        ("order: [q]\nplaces: {}\n", "levels.yaml:2.*places"),
    ],
)
def test_a_fault_in_a_yaml_order_has_its_line(tmp_path, text, cause):
    file = tmp_path / "levels.yaml"
    file.write_text(text)
    with pytest.raises(InputError, match=cause):
        order_from(str(file), load_model("queen", {"N": 2}))
