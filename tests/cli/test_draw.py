"""`satgen draw`."""

import re
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.commands import invoke, written

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "reference" / "output.md"
LASSO = "places: {p: 1, q: 0, r: 0}\ntransitions: {go: p -> q, back: q -> p, end: q -> r}\n"
needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


def drawn(*arguments):
    result = invoke("draw", *arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def edges(dot):
    return sorted(re.findall(r"^  (\S+ -> \S+?)(?: \[(.*)\])?;$", dot, re.MULTILINE))


def test_each_kind_of_arc_has_its_mark(tmp_path):
    text = "places: {a: 5, b: 1, c: 0, d: 0, e: 0}\n"
    text += "transitions:\n  t: {in: 2*a, read: b, inhibit: c, reset: d, out: e}"
    assert edges(drawn(written(tmp_path, text))) == [
        ("e0 -> v4", ""),
        ("v0 -> e0", 'label=" 2"'),
        ("v1 -> e0", 'dir="both"'),
        ("v2 -> e0", 'arrowhead="odot", arrowsize="1"'),
        ("v3 -> e0", 'arrowhead="normalnormal"'),
    ]


@pytest.mark.parametrize("backend", ["mdd", "bdd", "tbd"])
def test_the_diagram_is_the_same_on_every_back_end(tmp_path, backend):
    dot = drawn(written(tmp_path, LASSO), "--diagram", "--order", "declared", "--backend", backend)
    nodes = re.findall(r"^  n(\d)_\d+ \[label=<(.*)>\]", dot, re.MULTILINE)
    rows = sorted((depth, "".join(re.findall(r">(\d)<", row))) for depth, row in nodes)
    assert rows == [("0", "01"), ("1", "0"), ("1", "01"), ("2", "0"), ("2", "1")]


def test_the_graph_marks_initial_states_and_deadlocks(tmp_path):
    dot = drawn(written(tmp_path, LASSO), "--graph")
    assert len(edges(dot)) == 3
    assert re.search(r'label="p=1", peripheries="2"\]', dot) and re.search(r'label="r=1".*mistyrose', dot)


def test_a_lasso_closes_and_a_failure_comes_before_a_witness(tmp_path):
    file = written(tmp_path, LASSO)
    dot = drawn(file, "--reachable", "r = 1", "--ctl", "AF r = 1")
    assert [edge for edge, look in edges(dot) if "royalblue" in look] == ["s0 -> s1", "s1 -> s0"]
    invoke("count", file, "--save", tmp_path / "set")
    assert len(edges(drawn(file, "--trace", "--load", tmp_path / "set"))) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("phils -p N=100", "1,000 places and transitions to draw, and the limit is 500"),
        ("kanban -p N=2 --graph", "4,600 states to draw, and the limit is 200; --max-size"),
        ("kanban -p N=2 --diagram --max-size 5", "edges of the diagram"),
        ("phils -p N=3 --deadlock --max-size 5", "6 steps"),
        ("kanban -p N=1 --trace", "no trace to draw (deadlock: none)"),
        ("kanban --graph --deadlock", "choose one"),
        ("kanban -o net.gif", "gives no format"),
    ],
)
def test_refusals(arguments, message):
    result = invoke("draw", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr and not result.stdout


def test_a_small_net_with_too_many_arcs_is_refused(tmp_path):
    places = ", ".join(f"p{n}" for n in range(25))
    transitions = "".join(f"  t{n}: {{in: [{places}]}}\n" for n in range(25))
    file = written(tmp_path, f"places: {{{places.replace(',', ': 1,')}: 1}}\ntransitions:\n{transitions}")
    result = invoke("draw", file, "--max-size", 50)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "625 arrows to draw, and the limit is 500" in result.stderr


def test_without_graphviz_only_dot_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "needs Graphviz" in invoke("draw", "kanban", "-o", tmp_path / "net.svg").stderr
    drawn("kanban", "-o", tmp_path / "net.dot")
    assert [file.name for file in tmp_path.iterdir()] == ["net.dot"]


@needs_graphviz
@pytest.mark.parametrize("kind", ["--net", "--diagram", "--graph", "--trace"])
def test_odd_names_reach_the_picture_as_they_are(tmp_path, kind):
    name = r'a"\N <b>&amp;|{'
    quoted = name.replace('"', '""')
    text = f"""
name: '{name}'
variables:
  '{name}': {{values: ['{name}', plain], init: '"{quoted}"'}}
events:
  '{name}': {{when: false}}
"""
    svg = ElementTree.fromstring(drawn(written(tmp_path, text), kind, "--format", "svg"))
    texts = [element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")]
    assert "\n".join(texts).count(name) >= 2


@needs_graphviz
def test_the_commands_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^satgen (.*)", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(commands) >= 10
    for command in commands:
        assert invoke(*shlex.split(command)).exit_code == 0, command
    assert (tmp_path / "trace.png").read_bytes().startswith(b"\x89PNG")


def test_variables_get_words_and_not_the_arcs_of_places(tmp_path):
    text = """
variables: {mode: {values: [idle, busy], init: idle}, n: 0, far: 0}
events: {go: {when: mode = idle and n < 2 and far * far != 3, do: {mode: busy, n: n + 1}}}
"""
    dot = drawn(written(tmp_path, text))
    assert "go\\nwhen mode = idle and n <= 1 and (far * far != 3)\\nmode := busy\\nn := n + 1" in dot
    assert [edge for edge, look in edges(dot) if "dashed" in look] == ["e0 -> v0", "e0 -> v1", "v2 -> e0"]
    assert len(edges(dot)) == 3
