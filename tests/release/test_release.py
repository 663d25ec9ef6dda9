"""What each release offered and wrote. CONTRIBUTING.md says how far later ones must keep it."""

import json
import shutil
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import pytest
from click.testing import CliRunner

import satgen
from satgen.cli.main import main
from tests.release.surface import RELEASES, call, commands, listing, names

SURFACES = {
    file.parent.name: json.loads(file.read_text(encoding="utf-8"))
    for file in sorted(RELEASES.glob("*/surface.json"))
}
FIRST = RELEASES / "0.1.0"

# These keep their values. Any other field keeps its type, since a time, a size or a trace may improve.
ANSWERS = {
    "exit_code", "error", "states", "edges", "max_tokens_in_place", "max_tokens_per_marking", "id", "value",
    "passed", "place", "verdicts", "failures", "of", "kind", "model", "model_hash", "parameters", "task",
    "followed", "file",
}  # fmt: skip
# The keys of these depend on the trace, invariant or reductions found, or are not in the manual.
FREE_KEYS = {"steps", "weights", "removed", "machine"}


def losses(old: Any, new: Any, path: str = "", field: str = "") -> Iterator[str]:
    """Where the JSON `new` fails to offer what `old` did."""
    if field in ANSWERS:
        if json.dumps(old, sort_keys=True) != json.dumps(new, sort_keys=True):
            yield f"{path} was {old!r} and is {new!r}"
    elif old is not None and type(old) is not type(new):
        yield f"{path} was {type(old).__name__} and is {type(new).__name__}"
    elif isinstance(old, dict) and field not in FREE_KEYS:
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{path}.{key}", key)
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(old, list):
        one_for_one = field in ("results", "cells", "files")
        if (one_for_one and len(old) != len(new)) or (old and not new):
            yield f"{path} had {len(old)} items and has {len(new)}"
        for index, pair in enumerate(zip(old if one_for_one else old[:1], new, strict=False)):
            yield from losses(*pair, f"{path}[{index}]", field if field in FREE_KEYS else "")


def each_of(section: str) -> list[tuple[str, str]]:
    return [(version, key) for version, surface in SURFACES.items() for key in surface.get(section, ())]


def test_a_loss_is_noticed_and_an_addition_is_not():
    old = {"results": [{"value": True, "trace": ["a"]}], "seconds": 0.5}
    assert not list(losses(old, {"results": [{"value": True, "trace": ["b"], "more": 1}], "seconds": 0.1}))
    assert list(losses(old, {"results": [{"value": 1, "trace": [0]}]})) == [
        ".results[0].value was True and is 1",
        ".results[0].trace[0] was str and is int",
        ".seconds is gone",
    ]


@pytest.mark.parametrize(("version", "name"), each_of("commands"))
def test_a_command_keeps_its_arguments_and_options(version, name):
    old, new = SURFACES[version]["commands"][name], commands()[name]
    assert len(new["arguments"]) >= len(old["arguments"])
    assert new["arguments"].count("required") <= old["arguments"].count("required")
    for spelling, was in old["options"].items():
        now = new["options"][spelling]
        assert set(was["spellings"]) <= set(now["spellings"])
        assert now["flag"] == was["flag"], spelling
        assert now["repeatable"] >= was["repeatable"], spelling
        assert set(was["choices"]) <= set(now["choices"]) or not now["choices"], spelling
    for spelling, now in new["options"].items():
        assert not now["required"] or old["options"][spelling]["required"]


@pytest.mark.parametrize(("version", "line"), each_of("calls"))
def test_a_call_keeps_its_exit_code_fields_and_answers(version, line):
    assert not list(losses(SURFACES[version]["calls"][line], call(line, RELEASES / version)))


@pytest.mark.parametrize(("version", "line"), each_of("listings"))
def test_a_listing_keeps_its_lines(version, line):
    assert listing(line, RELEASES / version) == SURFACES[version]["listings"][line]


@pytest.mark.parametrize("version", [FIRST.name])
@pytest.mark.parametrize(
    "line",
    [
        "convert converted-coloured.yaml unfolded.pnml.gz",
        "convert coloured.pnml unfolded.net",
        "export net.yaml states.csv --load net.states",
        "export net.yaml graph.aut",
        "draw net.yaml --diagram --load net.states -o diagram.dot",
    ],
)
def test_a_command_without_json_still_writes_its_file(line, folder):
    with chdir(folder):
        assert CliRunner().invoke(main, line.split(), catch_exceptions=False).exit_code == 0
    assert len(list(folder.iterdir())) == len(list(FIRST.iterdir())) + 1


@pytest.mark.parametrize(("version", "name"), each_of("names"))
def test_a_public_name_keeps_its_bases_members_and_arguments(version, name):
    old, new = SURFACES[version]["names"][name], names()[name]
    assert set(old["bases"]) <= set(new["bases"])
    for member, was in old["members"].items():
        now = new["members"][member]
        if isinstance(was, str):
            assert now == was, member
            continue
        assert now["positional"][: len(was["positional"])] == was["positional"], member
        assert set(was["keywords"]) <= set(now["keywords"]), member
        assert set(now["required"]) <= set(was["required"]), member
        assert was["defaults"].items() <= now["defaults"].items(), member


def test_errors_keep_their_attributes():
    with pytest.raises(satgen.Unbounded) as caught:
        satgen.load(FIRST / "unbounded.yaml").count()
    assert caught.value.place == "heap"
    assert "start" in caught.value.prefix + caught.value.pump
    assert "fill" in caught.value.pump
    with pytest.raises(satgen.ModelFault):
        satgen.load(FIRST / "fault.yaml").count()
    with pytest.raises(satgen.MemoryLimit):
        satgen.load(FIRST / "overflow.yaml").count()


@pytest.mark.parametrize("saved", sorted(RELEASES.glob("*/*.states")), ids=lambda saved: saved.name)
def test_a_saved_set_opens(saved):
    calls = SURFACES[saved.parent.name]["calls"]
    line = next(line for line in calls if line.startswith(f"count {saved.stem}."))
    name = line.split()[1]
    loaded = call(f"count {name} --load {saved.name}", saved.parent)
    assert loaded["output"]["states"] == calls[line]["output"]["states"]
    model = satgen.load(saved.with_name(name))
    assert _rows(model.restore(saved)) == _rows(model.generate())


def _rows(states: satgen.StateSet) -> set[str]:
    return {json.dumps(state, sort_keys=True) for state in states}


@pytest.fixture
def folder(version, tmp_path):
    """A copy of the release's folder, to write in."""
    return shutil.copytree(RELEASES / version, tmp_path / "data")


def _store(folder: Path, text: str) -> Path:
    stored = folder / "results" / "sweep" / "results.jsonl"
    stored.parent.mkdir(parents=True)
    stored.write_text(text, encoding="utf-8")
    return stored


@pytest.mark.parametrize("version", SURFACES)
def test_stored_results_are_reported_whole(version, folder):
    stored = _store(folder, (folder / "results.jsonl").read_text(encoding="utf-8"))
    old, new = SURFACES[version]["sweep"], call("report results", folder)
    assert not list(losses(old, new))
    for was, now in zip(old["output"]["cells"], new["output"]["cells"], strict=True):
        assert was.items() <= now.items()
    for name in ("table.txt", "table.md", "table.csv", "table.tex", "table-check.csv", "report.html"):
        assert stored.with_name(name).exists()


@pytest.mark.parametrize("version", SURFACES)
def test_a_config_runs_beside_stored_results(version, folder):
    """A result is reused only by the version that measured it, but it stays in the file."""
    text = (folder / "results.jsonl").read_text(encoding="utf-8")
    stored = _store(folder, text)
    run = call("run sweep.yaml", folder)
    assert not list(losses(SURFACES[version]["sweep"], run))
    assert stored.read_text(encoding="utf-8").startswith(text)
    assert {cell["satgen"] for cell in run["output"]["cells"]} == {satgen.__version__}
    assert not list(losses(SURFACES[version]["sweep"], call("report results --revision 1", folder)))
