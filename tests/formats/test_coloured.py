import csv
import random
import re
from collections import Counter

import pytest

from satgen.errors import InputError, MemoryLimit
from satgen.formats import ceilings
from satgen.loading import load_model
from satgen.model.oracle import explore
from tests.formats.net_files import figures, load
from tests.formats.symmetric_nets import (
    naive_unfolding,
    named_operator,
    random_symmetric_net,
    symmetric_pnml,
    variable,
)

ALL_A = ("all", "A")


def _unfold(folder, places, transitions, declarations=""):
    return load(folder, symmetric_pnml(places, transitions, declarations))


def _wide_sort(size, variables="klm"):
    sort = f'<namedsort id="W"><finiteintrange start="1" end="{size}"/></namedsort>'
    return sort + "".join(variable(name, "W") for name in variables)


def _profile(model):
    graph = explore(model, 200)
    return graph.edges, Counter(tuple(sorted(filter(None, state))) for state in graph.states)


@pytest.mark.filterwarnings("ignore:.*no place has a token")
def test_random_nets_agree_with_a_naive_unfolding(tmp_path):
    lively = 0
    for seed in range(250):
        net = random_symmetric_net(random.Random(seed))
        model = _unfold(tmp_path, *net)
        try:
            expected = _profile(naive_unfolding(*net))
        except MemoryLimit:
            continue
        assert _profile(model) == expected, seed
        lively += expected[0] > 3
    assert lively > 50


def test_groups_colours_and_pruning(tmp_path):
    places = {
        "p": ("AB", ("tuple", "a1", ("all", "B"))),
        "q": ("A", None),
        "never": ("B", None),
        "d": ("D", "dot"),
    }
    transitions = {
        "go": (None, {"p": ("tuple", "x", "u")}, {"q": ("successor", "x")}),
        "dead": (None, {"never": "u"}, {"q": "a0"}),
    }
    model = _unfold(tmp_path, places, transitions)
    assert model.coloured
    assert [place.name for place in model.variables] == ["p_a1_b0", "p_a1_b1", "q_a2", "d"]
    assert model.colours == (("A:a1", "B:b0"), ("A:a1", "B:b1"), ("A:a2",), ())
    assert model.place_groups == {"p": (0, 1), "q": (2,), "never": (), "d": (3,)}
    assert model.event_groups == {"go": range(2), "dead": range(0)}


def test_names_never_clash(tmp_path):
    model = _unfold(tmp_path, {"p": ("A", ALL_A), "p_a0": ("D", "dot")}, {})
    assert len(model.variable_index) == 4
    assert model.place_groups["p_a0"] == (model.variable_index["p_a0"],)


@pytest.mark.parametrize(
    ("guard", "bindings"),
    [
        (("inequality", "x", "y"), 6),  # y is on no arc
        (("equality", "x", "low"), 2),
        (("gtp", ("partitionelementof", "x"), "low"), 1),
        (("contains", ("add", "a0", "a1"), ("add", "x", "y")), 2),
        (("equality", ("cardinalityof", ("add", "a0", "a0", "a1"), "x"), 2), 1),
        (("lt", ("cardinality", ("subtract", ALL_A, "x", "y")), 2), 6),
        (("equality", ("addition", "i", 1), "j"), 3 * 2),
        (("equality", ("mod", ("mult", "i", "j"), 2), 1), 3 * 1),
        (("equality", "f", ("lessthan", "x", "a1")), 3),
        (("call", "differ", "x", ("call", "first")), 2),
        (False, 0),
    ],
)
def test_guards_count_their_bindings(tmp_path, guard, bindings):
    operators = named_operator("differ", {"m": "A", "n": "A"}, ("inequality", "m", "n"))
    operators += named_operator("first", {}, "a0")
    model = _unfold(tmp_path, {"p": ("A", ALL_A)}, {"t": (guard, {"p": "x"}, {"p": "x"})}, operators)
    assert figures(model) == (1, bindings)


@pytest.mark.parametrize(
    ("term", "tokens"),
    [
        (("numberof", "a0"), [1]),
        (("numberof", 2, "a0", "a1"), [2, 2]),
        (("tuple", "a1"), [1]),
        (("subtract", ("numberof", 2, ALL_A), "low", "a0"), [1, 2]),
        (("scalarproduct", ("cardinality", ALL_A), "top"), [3]),
    ],
)
def test_markings(tmp_path, term, tokens):
    assert [place.initial[0] for place in _unfold(tmp_path, {"p": ("A", term)}, {}).variables] == tokens


def test_a_long_chain_of_sums_is_not_deep(tmp_path):
    chain = (
        "<add><subterm><dotconstant/></subterm><subterm>" * 3000
        + "<dotconstant/>"
        + "</subterm></add>" * 3000
    )
    text = symmetric_pnml({"p": ("D", "dot")}, {}).replace("<dotconstant/>", chain)
    assert load(tmp_path, text).variables[0].initial == (3001,)


def test_huge_sorts_cost_only_what_can_be_marked(tmp_path):
    guard = (
        "and",
        ("equality", "l", ("successor", "k")),
        ("equality", ("predecessor", "m"), "l"),
        ("lt", "k", 20),
    )
    model = _unfold(tmp_path, {"p": ("W", 1)}, {"t": (guard, {"p": "k"}, {"p": "m"})}, _wide_sort(10**12))
    assert figures(model) == (11, 10)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("z", "the variable 'z' is not declared"),
        ("a00", "did you mean 'a0'"),
        (("all", "Z"), "the sort 'Z' is not declared"),
        ("u", "has the sort B, where A is needed"),
        (("tuple", "x", "x"), "has the sort A x A"),
        (("numberof", -1, "x"), "outside the sort natural"),
        (("numberof", ("div", 1, 0), "x"), "division by zero"),
        (("successor", "x", "y"), "takes 1 subterms"),
        (("listappend", "x"), "<listappend> is not a term"),
        (None, "need colours of A"),
    ],
)
def test_faults_give_line_and_cause(tmp_path, term, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        _unfold(tmp_path, {"p": ("A", ALL_A)}, {"t": (None, {"p": term})})
    assert caught.value.where.line == 4


DOUBLING = "".join(
    named_operator(f"op{n}", {}, ("add", f"op{n - 1}", f"op{n - 1}") if n else "a0") for n in range(60)
)


@pytest.mark.parametrize(
    ("places", "transitions", "declarations", "words"),
    [
        ({"p": ("W", ("all", "W"))}, {}, _wide_sort(10**9), "colours"),
        ({"p": ("W", None)}, {"t": (None, {}, {"p": "k"})}, _wide_sort(10**9), "values tried"),
        ({"p": ("W", None)}, {"t": (None, {}, {"p": ("add", *"klm")})}, _wide_sort(100), "bindings"),
        ({"p": ("A", "op59")}, {}, DOUBLING, "named operators expand"),
        ({"p": ("A", "loop")}, {}, named_operator("loop", {}, "loop"), "defined by itself"),
        (
            {"p": ("S", None)},
            {},
            '<namedsort id="S"><usersort declaration="S"/></namedsort>',
            "defined by itself",
        ),
        (
            {"p": ("S", None)},
            {},
            '<namedsort id="S"><string/></namedsort>',
            "<string> is not one of the finite",
        ),
        ({"p": ("A", "x")}, {}, "", "has a variable"),
        ({"p": ("A", ("numberof", 4, ("numberof", 2**61, "a0")))}, {}, "", "past the limit"),
    ],
    ids=range(9),
)
def test_what_cannot_be_unfolded_is_refused(tmp_path, monkeypatch, places, transitions, declarations, words):
    monkeypatch.setattr(ceilings, "MAX_BINDINGS", 10_000)
    monkeypatch.setattr(ceilings, "MAX_TERMS", 10_000)
    with pytest.raises(InputError, match=words):
        _unfold(tmp_path, places, transitions, declarations)


def test_small_contest_nets_have_their_published_figures(shared):
    with (shared / "mcc" / "answers.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if "-COL-" in row["instance"] and int(row["states"]) < 3000
        ]
    assert len(rows) > 10
    for row in rows:
        graph = explore(load_model(shared / "mcc" / row["instance"] / "model.pnml.gz"))
        found = len(graph.states), graph.edges, max(map(max, graph.states)), max(map(sum, graph.states))
        assert found == tuple(map(int, list(row.values())[1:5])), row["instance"]
