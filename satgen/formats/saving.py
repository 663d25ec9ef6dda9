"""A model out to a file, in the format that the file's ending names."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from satgen.errors import InputError, Location, ModelWarning
from satgen.formats.file_kinds import MODELS, FileKind, ending_of
from satgen.formats.format_table import FORMATS, imported
from satgen.formats.replacing import Inputs, replacing
from satgen.model.model import Model

_PIECES_AT_ONCE = 4096


def writer_for(path: Path) -> tuple[Callable[[Model], Iterable[str]], FileKind]:
    written = [row for row in FORMATS.values() if row.writer]
    for row in written:
        if ending_of(path) in row.written_endings:
            return imported(row.writer), MODELS[row.name]
    *others, last = (row.written_endings[0] for row in written)
    cause = f"the name must end in {', '.join(others)} or {last}, with .gz after it to compress"
    raise InputError(cause, Location(str(path)))


def _has_plain_rates(model: Model) -> bool:
    """Whether it runs in continuous time, as a YAML model does."""
    return model.stochastic is not None and model.stochastic.process == "ctmc"


def save_model(model: Model, path: Path, inputs: Inputs = ()) -> None:
    """If anything fails, a file that was there stays as it was."""
    write, kind = writer_for(path)
    if model.has_rates or (model.stochastic and not (kind is MODELS["yaml"] and _has_plain_rates(model))):
        model = replace(model, stochastic=None, measures=())
        warnings.warn(
            f"left out of {path.name}: the rates and weights of transitions", ModelWarning, stacklevel=2
        )
    with replacing(path, kind, inputs) as file:
        text = write(model)
        pieces = iter([text] if isinstance(text, str) else text)
        while batch := list(islice(pieces, _PIECES_AT_ONCE)):
            file.write("".join(batch).encode("utf-8", "replace"))
