"""The reader of Boolean networks, against truth tables."""

import gzip
from itertools import product

import pytest

from satgen.errors import InputError
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.model.semantics import successors
from satgen.structure.influence_graph import influence_graph
from tests.commands import invoke, written


def read(tmp_path, text):
    return load_model(written(tmp_path, text, "network.bnet"))


@pytest.mark.parametrize(
    ("rule", "meaning"),
    [
        ("a | b & !c", lambda x, a, b, c: a or (b and not c)),
        ("!(a | b) & c | !!x", lambda x, a, b, c: (not (a or b) and c) or x),
        ("!a ^ b & c", lambda x, a, b, c: ((not a) != b) and c),
        ("a => b => c", lambda x, a, b, c: not a or not b or c),
        ("a | b => c <=> x", lambda x, a, b, c: (not (a or b) or c) == x),
        ("a & 1 | b & FALSE | 0 | (c & true)", lambda x, a, b, c: a or c),
        ("all(a, any(b, !c))", lambda x, a, b, c: a and (b or not c)),
        ("maj(a, b, c)", lambda x, a, b, c: a + b + c >= 2),
        ("maj(x, a, b, c)", lambda x, a, b, c: x + a + b + c >= 3),
        ("sumgt(a, b, !c, 1)", lambda x, a, b, c: a + b + (not c) > 1),
        ("!sumlt(a, 1, b, c, 3)", lambda x, a, b, c: a + b + c >= 2),
        ("sumis(a, b & x, c, 1), 1.0", lambda x, a, b, c: a + (b and x) + c == 1),
        ("!x", lambda x, a, b, c: not x),
        ("1", lambda x, a, b, c: True),
    ],
)
def test_a_variable_moves_where_its_rule_differs(tmp_path, rule, meaning):
    model = read(tmp_path, f"a, a\nb, b\nc, c\nx, {rule}\n")
    for a, b, c, x in product((0, 1), repeat=4):
        expected = [] if bool(meaning(x, a, b, c)) == x else [(a, b, c, 1 - x)]
        assert [after for _, after in successors(model, (a, b, c, x))] == expected


def test_every_state_is_initial_and_an_input_keeps_its_value(tmp_path):
    model = read(tmp_path, "targets, factors\n4EBP1, all & mTOR.c1\n")
    assert [variable.name for variable in model.variables] == ["4EBP1", "all", "mTOR.c1"]
    assert list(model.event_names) == ["4EBP1_on", "4EBP1_off"]
    graph = explore(model)
    assert (graph.initial, len(graph.states), graph.edges) == (8, 8, 4)


@pytest.mark.parametrize(
    "text",
    [
        "a,!b\nb,a",
        "\ufeff# a, note\r\n\r\nTargets,\tFunctions\r\na, !b  # inhibits\r\n\r\nb , (a)\r\n",
        "targets, factors, probabilities\na, !b, 1\nb, a, 1\n",
    ],
)
def test_files_as_people_save_them(tmp_path, text):
    (tmp_path / "network.txt.gz").write_bytes(gzip.compress(text.removeprefix("\ufeff").encode()))
    clean = explore(read(tmp_path, "targets, factors\na, !b\nb, a\n"))
    assert explore(read(tmp_path, text)) == explore(load_model(tmp_path / "network.txt.gz")) == clean


def test_brackets_round_each_pair_of_a_long_chain(tmp_path):
    names = [f"a{number}" for number in range(3000)]
    left = "(" * 2999 + "a0" + "".join(f" | {name})" for name in names[1:])
    right = "".join(f"({name} | " for name in names[:-1]) + "a2999" + ")" * 2999
    plain = read(tmp_path, f"x, {' | '.join(names)}").events
    assert read(tmp_path, f"x, {left}").events == read(tmp_path, f"x, {right}").events == plain


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("targets, factors\n", None, "no rule"),
        ("a, b\n\na, c\n", 3, "a already has a rule, in line 1"),
        ("a, b\nb\n", 2, "expected ',', found the end of the line"),
        ("a, b &\nb, a", 1, "found the end of the line"),
        ("a, (b | c\n", 1, r"expected an operator or '\)'"),
        ("a, b)\n", 1, "expected an operator or the end of the line"),
        ("a, b c\n", 1, "found 'c'"),
        ("a, IL-2\n", 1, "found '-'"),
        ("a, b, c\n", 1, "expected a probability"),
        ("a, 2\n", 1, "the only constants are 0 and 1"),
        ("1, a\n", 1, "the name of a variable"),
        ("a, b, 0.5\na, c, 0.5\n", 1, "probabilistic"),
        ("a, b[-2]\n", 1, "time delay"),
        ("a, timegt(3)\n", 1, "reads the time"),
        ("a, sumgt(b, c)\n", 1, "the number with which sumgt compares"),
        ("a, " + "b & (c | " * 300 + "d" + ")" * 300, 1, "nested more than 200"),
        ("a, " + "any(" * 3000 + "d" + ")" * 3000, 1, "nested more than 200"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_line_and_cause(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(tmp_path, text)
    assert raised.value.where.line == line


def test_as_yaml_it_is_the_same_network(tmp_path):
    model = read(tmp_path, "a, !b & in\nb, a | (b & !4c)\n4c, 0\n")
    assert invoke("convert", tmp_path / "network.bnet", tmp_path / "network.yaml").exit_code == 0
    converted = load_model(tmp_path / "network.yaml")
    assert explore(converted) == explore(model)
    assert influence_graph(converted) == influence_graph(model)
