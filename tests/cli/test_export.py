"""`satgen export`, against the explicit search."""

import csv
import gzip
import io
import re
import signal

import pytest

from satgen.errors import InputError
from satgen.export.exports import write_aut
from satgen.limits import Limits
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings
from tests.commands import invoke, written
from tests.random_models import sample
from tests.yaml_models import model_of


def exported(model, out, *options):
    result = invoke("export", model, out, *options)
    assert result.exit_code == 0, result.output
    return out.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize(
    ("backend", "piece"), [("mdd", 1), ("mdd", 7), ("mdd", 999), ("bdd", 3), ("tbd", 999)]
)
@pytest.mark.parametrize("kind", ["extended", "events"])
def test_csv_and_aut_spell_the_explicit_graph(tmp_path, monkeypatch, kind, backend, piece):
    monkeypatch.setattr("satgen.export.reachability_graph._STATES_AT_ONCE", piece)
    monkeypatch.setattr("satgen.export.reachability_graph._EDGES_AT_ONCE", 2 * piece)
    for seed in range(12):
        file, (model, graph) = "random", sample(kind, seed)
        monkeypatch.setattr("satgen.loading.load_model", lambda *_, model=model: model)
        names, *rows = csv.reader(exported(file, tmp_path / "out.csv", "--backend", backend))
        head, *lines = exported(file, tmp_path / "out.aut", "--backend", backend)
        assert names == [variable.name for variable in model.variables]
        states = ["root"] * (graph.initial > 1) + [tuple(map(int, row)) for row in rows]
        assert head == f"des (0,{len(lines)},{len(graph.states) + (graph.initial > 1)})"
        assert states[0] == (graph.states[0] if graph.initial == 1 else "root")
        expected = [("root", "init", state) for state in graph.states[: graph.initial] if graph.initial > 1]
        for state, moves in zip(graph.states, graph.moves, strict=True):
            expected += [(state, model.events[event].name, graph.states[to]) for event, to in moves]
        found = [re.fullmatch(r'\((\d+),"(.*)",(\d+)\)', line).groups() for line in lines]
        assert found == sorted(found, key=lambda edge: int(edge[0]))
        assert sorted(str((states[int(a)], name, states[int(b)])) for a, name, b in found) == sorted(
            map(str, expected)
        )


def test_a_net_in_many_pieces_has_its_published_size(tmp_path):
    head, *lines = exported("kanban", tmp_path / "out.aut", "-p", "N=3")
    assert head == "des (0,446400,58400)" and len(set(lines)) == len(lines) == 446_400


@pytest.mark.parametrize("guard", ["", " if p < 5"])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_set_that_lacks_a_reachable_state_is_refused(count, guard):
    model = model_of(f"places: {{p: 3, q: 0}}\ntransitions: {{t: p -> q{guard}}}")
    space = open_space(model, ((0,), (1,)), Settings(), Limits())
    states = space.initial()
    for _ in range(count):
        states |= space.image(states)
    space.adopt_reachable(states)
    with pytest.raises(InputError, match="lacks a reachable state"):
        write_aut(space, io.BytesIO())


def test_model_text_cannot_become_a_formula_or_end_a_label(tmp_path):
    file = written(
        tmp_path,
        """
variables:
  "=cmd(), x": [-1, 2]
  s: {values: ["@sum"], init: '"@sum"'}
  b: true
events: {'say "hi" 100%': {when: b}, init: {when: not b}}
""",
    )
    assert exported(file, tmp_path / "out.csv") == ['"\'=cmd(), x",s,b', "-1,'@sum,true", "2,'@sum,true"]
    lines = exported(file, tmp_path / "out.aut")
    assert lines[:4] == ["des (0,4,3)", '(0,"init_",1)', '(0,"init_",2)', '(1,"say %22hi%22 100%25",1)']


def test_the_limit_refuses_early_and_can_be_raised(tmp_path):
    out = written(tmp_path, "old", "out.csv")
    result = invoke("export", "phils", "-p", "N=100", out)
    assert (
        result.exit_code == 2 and "about 4.97e+62 states" in result.stderr and "--max-states" in result.stderr
    )
    assert invoke("export", "kanban", "-p", "N=1", out, "--max-states", 159).exit_code == 2
    assert (
        invoke("export", "kanban", "-p", "N=9", out, "--max-states", 10**12, "--timeout", 0.3).exit_code == 3
    )
    result = invoke("export", "phils", "-p", "N=100", tmp_path / "out.aut", "--max-states", 10**70)
    assert "too large to list" in result.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert len(exported("kanban", out, "-p", "N=1", "--max-states", 160)) == 161


def test_standard_output_gzip_and_a_saved_set(tmp_path):
    kanban = ("kanban", "-p", "N=1")
    invoke("count", *kanban, "--save", tmp_path / "set")
    invoke("export", *kanban, tmp_path / "out.aut.gz", "--load", tmp_path / "set")
    shown = invoke("export", *kanban, "-", "--format", "aut").stdout_bytes
    assert shown.startswith(b"des (0,616,160)\n")
    assert gzip.decompress((tmp_path / "out.aut.gz").read_bytes()) == shown
    assert "end it with .csv or .aut" in invoke("export", *kanban, tmp_path / "out.txt").stderr


def test_values_of_events_are_shown_or_their_loss_is_told(tmp_path):
    file = written(
        tmp_path, "algebra: 3\nvariables: {x: 0}\nevents: {a: {when: x = 0, do: {x: 1}, value: M}}"
    )
    assert exported(file, tmp_path / "out.aut")[1] == '(0,"a [M]",1)'
    assert "left out" in invoke("export", file, tmp_path / "out.csv").stderr


def test_no_alarm_can_ring_while_a_draft_is_on_disk(tmp_path, monkeypatch):
    timers = []
    monkeypatch.setattr(
        "satgen.export.exports.write_csv",
        lambda *_: timers.append(signal.getitimer(signal.ITIMER_REAL)),
    )
    exported("kanban", tmp_path / "out.csv", "--timeout", 60)
    assert timers == [(0, 0)]
