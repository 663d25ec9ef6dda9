"""A model out to a file, in the format that the file's ending names."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path

from satgen.errors import InputError, Location, ModelWarning
from satgen.formats.file_kinds import MODELS, FileKind, ending_of
from satgen.formats.replacing import Inputs, replacing
from satgen.model.model import Model

_PIECES_AT_ONCE = 4096


def writer_for(path: Path) -> tuple[Callable[[Model], Iterable[str]], FileKind]:
    match ending_of(path):
        case ".pnml":
            from satgen.formats.pnml.writer import write_pnml

            return write_pnml, MODELS["pnml"]
        case ".net":
            from satgen.formats.tina.writer import write_tina

            return write_tina, MODELS["tina"]
        case ".yaml" | ".yml":
            from satgen.formats.yaml.writer import write_yaml

            return (lambda model: [write_yaml(model)]), MODELS["yaml"]
    cause = "the name must end in .yaml, .pnml or .net, with .gz after it to compress"
    raise InputError(cause, Location(str(path)))


def save_model(model: Model, path: Path, inputs: Inputs = ()) -> None:
    """If anything fails, a file that was there stays as it was."""
    write, kind = writer_for(path)
    if model.has_rates:
        warnings.warn(
            f"left out of {path.name}: the rates and weights of transitions", ModelWarning, stacklevel=2
        )
    with replacing(path, kind, inputs) as file:
        pieces = iter(write(model))
        while batch := list(islice(pieces, _PIECES_AT_ONCE)):
            file.write("".join(batch).encode("utf-8", "replace"))
