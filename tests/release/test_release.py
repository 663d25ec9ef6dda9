"""What release 0.1.0 offered and wrote. Later releases may add to it, but never remove or change it."""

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
from tests.release.surface import DATA, SAVED_MODELS, call, commands, names

RELEASE = json.loads((DATA / "surface.json").read_text(encoding="utf-8"))

# These keep their values. Any other field keeps its type, since a time, a size or a trace may improve.
ANSWERS = {
    "exit_code", "error", "states", "edges", "max_tokens_in_place", "max_tokens_per_marking", "id", "value",
    "passed", "place", "verdicts", "failures", "of", "kind", "model", "model_hash", "parameters", "task",
}  # fmt: skip
# The keys of these depend on the trace, the invariant or the reductions that were found.
FREE_KEYS = {"steps", "weights", "removed"}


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
        one_for_one = field in ("results", "cells")
        if (one_for_one and len(old) != len(new)) or (old and not new):
            yield f"{path} had {len(old)} items and has {len(new)}"
        for index, pair in enumerate(zip(old if one_for_one else old[:1], new, strict=False)):
            yield from losses(*pair, f"{path}[{index}]", field if field in FREE_KEYS else "")


def test_a_loss_is_noticed_and_an_addition_is_not():
    old = {"results": [{"value": True, "trace": ["a"]}], "seconds": 0.5}
    assert not list(losses(old, {"results": [{"value": True, "trace": ["b"], "more": 1}], "seconds": 0.1}))
    assert list(losses(old, {"results": [{"value": 1, "trace": [0]}]})) == [
        ".results[0].value was True and is 1",
        ".results[0].trace[0] was str and is int",
        ".seconds is gone",
    ]


@pytest.mark.parametrize("name", RELEASE["commands"])
def test_a_command_keeps_its_arguments_and_options(name):
    old, new = RELEASE["commands"][name], commands()[name]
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


@pytest.mark.parametrize("line", RELEASE["calls"])
def test_a_call_keeps_its_exit_code_fields_and_answers(line):
    assert not list(losses(RELEASE["calls"][line], call(line)))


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
    assert len(list(folder.iterdir())) == len(list(DATA.iterdir())) + 1


@pytest.mark.parametrize("name", RELEASE["names"])
def test_a_public_name_keeps_its_bases_members_and_arguments(name):
    old, new = RELEASE["names"][name], names()[name]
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
        satgen.load(DATA / "unbounded.yaml").count()
    assert caught.value.place == "heap"
    assert "start" in caught.value.prefix + caught.value.pump
    assert "fill" in caught.value.pump
    with pytest.raises(satgen.ModelFault):
        satgen.load(DATA / "fault.yaml").count()
    with pytest.raises(satgen.MemoryLimit):
        satgen.load(DATA / "overflow.yaml").count()


@pytest.mark.parametrize("name", SAVED_MODELS)
def test_a_saved_set_opens(name):
    saved = Path(name).with_suffix(".states")
    count = next(
        found["output"]["states"]
        for line, found in RELEASE["calls"].items()
        if line.startswith(f"count {name}")
    )
    assert call(f"count {name} --load {saved}")["output"]["states"] == count
    model = satgen.load(DATA / name)
    assert _rows(model.restore(DATA / saved)) == _rows(model.generate())


def _rows(states: satgen.StateSet) -> set[frozenset[tuple[str, Any]]]:
    return {frozenset(state.items()) for state in states}


@pytest.fixture
def folder(tmp_path):
    """A copy of the data, to write in."""
    return shutil.copytree(DATA, tmp_path / "data")


def _store(folder: Path, text: str) -> Path:
    stored = folder / "results" / "sweep" / "results.jsonl"
    stored.parent.mkdir(parents=True)
    stored.write_text(text, encoding="utf-8")
    return stored


def test_stored_results_are_reported_whole(folder):
    stored = _store(folder, (DATA / "results.jsonl").read_text(encoding="utf-8"))
    old, new = RELEASE["sweep"], call("report results", folder)
    assert not list(losses(old, new))
    for was, now in zip(old["output"]["cells"], new["output"]["cells"], strict=True):
        assert was.items() <= now.items()
    for name in ("table.txt", "table.md", "table.csv", "table.tex", "table-check.csv", "report.html"):
        assert stored.with_name(name).exists()


def test_a_config_runs_and_resumes_from_stored_results(folder):
    fresh = call("run sweep.yaml --out fresh", folder)
    assert not list(losses(RELEASE["sweep"], fresh))

    # A result is reused only by the version that measured it, and on the same kind of machine.
    here = {key: fresh["output"]["cells"][0][key] for key in ("machine", "memory_allowed")}
    lines = map(json.loads, (DATA / "results.jsonl").read_text(encoding="utf-8").splitlines())
    text = "".join(json.dumps(line | here if line["kind"] == "result" else line) + "\n" for line in lines)
    stored = _store(folder, text)
    resumed = call("run sweep.yaml", folder)
    assert not list(losses(RELEASE["sweep"], resumed))
    assert stored.read_text(encoding="utf-8").startswith(text)
    for cell in resumed["output"]["cells"]:
        assert cell.get("resumed", False) == (satgen.__version__ == "0.1.0")
