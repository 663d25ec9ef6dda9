"""Finds the file of a model, tells its format, and calls that reader."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats.bundled import bundled_names, bundled_path
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.formats.unpacking import CHUNK_BYTES, read_chunks
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Model

_ENDINGS = {
    ".yaml": "yaml", ".yml": "yaml", ".json": "yaml",
    ".pnml": "pnml", ".xml": "pnml", ".tapn": "pnml",
    ".net": "tina", ".lola": "lola", ".smv": "smv",
}  # fmt: skip
_READERS = {
    "yaml": "yaml.reader",
    "pnml": "pnml.reader",
    "tina": "tina.reader",
    "lola": "lola",
    "smv": "smv.reader",
}
_SIGNS = (
    ("pnml", r"\A[^\w#{]*<"),
    ("smv", r"^[ \t]*MODULE\s"),
    ("lola", r"^[ \t]*PLACE\b"),
    ("tina", r"^(net|tr|pl) +[^\s:]"),
)


def read_model(source: Source, parameters: Mapping[str, int | str] | None = None) -> Model | ColouredNet:
    kind = format_of(source)
    if parameters and kind != "yaml":
        cause = f"unknown parameter {next(iter(parameters))!r}: only YAML models have parameters"
        raise InputError(cause, Location(source.name))
    read = getattr(import_module(f"satgen.formats.{_READERS[kind]}"), f"read_{kind}")
    model: Model | ColouredNet = read(source, parameters) if kind == "yaml" else read(source)
    return model


def locate_model(source: str | Path) -> Path:
    """The file that `source` names. A file wins over a bundled family of the same name."""
    path = Path(os.path.expanduser(source))
    is_folder = os.path.isdir(path)
    if os.path.exists(path) and not is_folder:
        return path
    if bundled := bundled_path(str(source)):
        return bundled
    if is_folder:
        for name in ("model.pnml", "model.pnml.gz"):  # as the Model Checking Contest ships them
            if os.path.exists(path / name):
                return path / name
        raise InputError("this is a folder, not a model file", Location(str(source)))
    near = bundled_names()
    with suppress(OSError, ValueError):
        near += [str(path.parent / name) for name in os.listdir(path.parent)]
    hint = did_you_mean(str(source), near)
    if not hint and not path.suffix:
        hint = f"; the families are {', '.join(bundled_names())}"
    raise InputError(f"no such file or bundled family{hint}", Location(str(source)))


def format_of(source: Source) -> str:
    """By the file's ending, or failing that by its first lines."""
    ending = os.path.splitext(source.name.lower().removesuffix(".gz"))[1]
    known = _ENDINGS.get(ending)
    if (known and ending != ".net") or not source.can_reread:
        return known or "yaml"
    head = next(read_chunks(source, CHUNK_BYTES), b"").replace(b"\0", b"").decode("ascii", "ignore")
    return next((kind for kind, sign in _SIGNS if re.search(sign, head, re.MULTILINE)), known or "yaml")


@contextmanager
def collector_paused() -> Iterator[None]:
    """A reader makes millions of small objects and no cycles; collecting them meanwhile is wasted."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
