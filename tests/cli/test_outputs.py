"""The rule for every file that satgen writes: never over an input, never over a file of another kind."""

import gzip
import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

import satgen
from satgen.formats.file_kinds import EXPORTS, MODELS, PICTURES, SAVED_SET, FileStart, order_of
from satgen.formats.unpacking import CHUNK_BYTES
from tests.commands import invoke, json_of

MODEL = "places: {free: 2, full: 0}\ntransitions: {put: free -> full, get: full -> free}\n"
KINDS = MODELS | EXPORTS | PICTURES | {"states": SAVED_SET, "order": order_of(["free", "full"])}
# For each kind, a command that writes it and a name that the command takes.
WRITERS = {
    "yaml": ("convert m.yaml", "out.yaml"),
    "pnml": ("convert m.yaml", "out.pnml"),
    "tina": ("convert m.yaml", "out.net"),
    "csv": ("export m.yaml --format csv", "out"),
    "aut": ("export m.yaml --format aut", "out"),
    "dot": ("draw m.yaml --format dot -o", "out"),
    "states": ("count m.yaml --save", "out"),
    "order": ("info m.yaml --save-order", "out"),
}
FOREIGN = {
    "config": b"parameters:\n  places: 3\nmodels: [kanban]\n",
    "config in JSON": b'{"parameters": {"places": 3}, "models": ["kanban"]}',
    "order in YAML": b"order:\n  - free\n  - full\n",
    "other YAML": b"stages: [test]\nvariables:\n  A: 1\n",
    "formulas": b'<?xml version="1.0"?>\n<property-set xmlns="http://mcc.lip6.fr/"></property-set>\n',
    "trace": b'["put", "get"]\n',
    "LoLA": b"PLACE free, full;\nMARKING free;\n",
    "SMV": b"MODULE main\nVAR free : boolean;\n",
    "notes": b"the buffer is full, too often\n",
    "word": b"precious",
    "words": b"milk\neggs\n",
    "binary": bytes(range(256)),
}
PICTURE_STARTS = {
    "svg": b'<?xml version="1.0"?>\n<!DOCTYPE svg PUBLIC "a"\n "b">\n<!-- a -> b -->\n<svg width="8pt">',
    "png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "pdf": b"%PDF-1.7\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(MODEL)


def write(kind, name=None):
    command, usual = WRITERS[kind]
    return invoke(*command.split(), name or usual)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(line, cause):
    before, outcome = files(), invoke(*line.split())
    assert (outcome.exit_code, files()) == (2, before), line
    assert cause in outcome.stderr, line


def test_each_kind_is_told_from_every_other():
    samples = [*FOREIGN.items(), *PICTURE_STARTS.items(), ("yaml", MODEL.encode())]
    for kind, (_, name) in WRITERS.items():
        assert write(kind).exit_code == 0
        samples.append((kind, Path(name).read_bytes()))
        os.remove(name)
    for (kind, data), pack in product(samples, (bytes, gzip.compress)):
        Path("sample").write_bytes(pack(data))
        head = FileStart.of(Path("sample"))
        assert {name for name in KINDS if KINDS[name].matches(head)} == {kind} & KINDS.keys(), kind


@pytest.mark.parametrize("packed", ["", ".gz"])
@pytest.mark.parametrize("kind", WRITERS)
def test_an_empty_file_and_an_earlier_output_are_replaced(kind, packed):
    out = Path(WRITERS[kind][1] + packed)
    out.touch()
    assert write(kind, out).exit_code == 0
    first = out.read_bytes()
    Path("m.yaml").write_text(MODEL.replace("full: 0", "full: 0, spare: 1"))
    assert write(kind, out).exit_code == 0
    assert b"" != first != out.read_bytes()


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_of_another_kind_is_kept_and_no_work_is_done(kind, monkeypatch):
    monkeypatch.delattr("satgen.solving.pipeline.Run")
    if kind != "order":  # which is told by the model's names
        monkeypatch.setattr("satgen.loading.load_model", None)
    command, name = WRITERS[kind]
    for data in [*FOREIGN.values(), *([] if kind == "yaml" else [MODEL.encode()])]:
        Path(name).write_bytes(data)
        assert_refused(f"{command} {name}", "this file is not")


def test_a_saved_set_does_not_replace_another_model():
    shutil.copy("m.yaml", "other.yaml")
    for command in ("count", "check"):
        assert_refused(f"{command} m.yaml --save other.yaml", "other.yaml: this file is not a saved set")
    assert json_of("count", "m.yaml", "--save", "other.yaml", code=2)["error"] == "input"


def test_outputs_that_are_long_or_oddly_named_replace_themselves():
    Path("m.yaml").write_text(
        'places: {"a, b: {c}": 250, PLACE: 0, "<x>": 0, net: 0, "é": 250, other: 0}\n'
        'transitions: {s: {in: {"a, b: {c}": 1}, out: PLACE}, t: {in: {"é": 1}, out: other}}\n',
        encoding="utf-8",
    )
    for kind in ("yaml", "pnml", "tina", "dot", "order", "csv"):
        assert [write(kind, name := f"{kind}-{WRITERS[kind][1]}").exit_code for _ in range(2)] == [0, 0], kind
    assert os.path.getsize(name) > CHUNK_BYTES


def test_a_table_of_any_symbols_replaces_itself_but_no_model_of_that_name():
    Path("m.yaml").write_text('variables: {x: {values: ["a b", "c:d"], init: any}}')
    assert [write("csv", "out.csv").exit_code for _ in range(2)] == [0, 0]
    Path("out.csv").write_text(MODEL)
    assert_refused("export m.yaml out.csv", "this file is not")


def test_an_order_replaces_that_of_another_size_or_one_named_so():
    for line in ("phils -p N=30 --save-order o.txt", "phils -p N=2 --save-order o.txt"):
        assert invoke("info", *line.split(), "--order", "declared").exit_code == 0
    assert_refused("info m.yaml --save-order o.txt", "not a variable order of this model")
    os.rename("o.txt", "o.order")
    assert write("order", "o.order").exit_code == 0


@pytest.fixture(params=["m.yaml", "./sub/../m.yaml", "soft.yaml", "hard.yaml", "here/m.yaml", "absolute"])
def alias(request):
    """A name of the model's file."""
    os.mkdir("sub")
    os.symlink("m.yaml", "soft.yaml")
    os.link("m.yaml", "hard.yaml")
    os.symlink(".", "here")
    return os.path.abspath("m.yaml") if request.param == "absolute" else request.param


def test_no_command_writes_over_its_model(alias):
    for command in {command for command, _ in WRITERS.values()} | {"check m.yaml --save"}:
        assert_refused(f"{command} {alias}", "is an input")
    assert_refused(f"convert {alias} m.yaml", "is an input")


def test_no_command_writes_over_its_order_or_its_loaded_set():
    assert write("order", "o").exit_code == write("states", "s").exit_code == 0
    assert_refused("info m.yaml --order o --save-order ./o", "is an input")
    for command in ("count", "check"):
        assert_refused(f"{command} m.yaml --load s --save ./s", "is an input")
    assert invoke("count", "m.yaml", "--load", "s", "--save", "t").exit_code == 0


def test_the_api_does_not_write_over_its_model(alias):
    model = satgen.load(alias)
    os.chdir("sub")
    for save in (model.convert, model.generate().save):
        with pytest.raises(satgen.InputError, match="is an input"):
            save("../m.yaml")
    assert Path("../m.yaml").read_text() == MODEL
    for _ in range(2):
        model.convert("m.yaml")


def test_the_api_does_not_write_over_an_open_file_or_a_restored_set():
    with open("m.yaml") as file:
        model = satgen.load(file)
    with pytest.raises(satgen.InputError, match="is an input"):
        model.convert("m.yaml")
    for _ in range(2):
        model.generate().save("set")
    with pytest.raises(satgen.InputError, match="is an input"):
        model.restore("set").save("./set")


def test_the_api_writes_no_file_of_another_kind():
    model = satgen.load("m.yaml")
    for name in ("other.dot", "other.pnml"):
        shutil.copy("m.yaml", name)
    before = files()
    for save, name in [
        (model.generate().save, "other.pnml"),
        (model.convert, "other.pnml"),
        (model.draw().save, "other.dot"),
    ]:
        with pytest.raises(satgen.InputError, match="this file is not"):
            save(name)
    assert files() == before


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize("form", PICTURE_STARTS)
def test_a_rendered_picture_replaces_itself(form):
    picture = satgen.load("m.yaml").draw()
    picture.save(f"net.{form}")
    assert invoke("draw", "m.yaml", "-o", f"net.{form}").exit_code == 0


def test_a_pipe_is_written_in_place():
    command = [sys.executable, "-m", "satgen", "info", "m.yaml", "--order", "declared"]
    printed = subprocess.check_output([*command, "--save-order", "/dev/stdout"], text=True)
    assert printed.startswith("free\nfull\n")
