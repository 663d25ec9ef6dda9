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
from satgen.model.timed_nets import chain_model

_PIECES_AT_ONCE = 4096


def writer_for(path: Path) -> tuple[Callable[[Model], Iterable[str]], FileKind]:
    written = [row for row in FORMATS.values() if row.writer]
    for row in written:
        if ending_of(path) in row.written_endings:
            return imported(row.writer), MODELS[row.name]
    *others, last = (row.written_endings[0] for row in written)
    cause = f"the name must end in {', '.join(others)} or {last}, with .gz after it to compress"
    raise InputError(cause, Location(str(path)))


def _as_writable(model: Model, kind: FileKind, file: str) -> Model:
    """Without the part of its Markov chain that this kind of file cannot hold."""

    def warn(message: str) -> None:
        warnings.warn(message, ModelWarning, stacklevel=3)

    stochastic = model.stochastic
    if stochastic is None:
        return model
    if kind is MODELS["tina"] or stochastic.process != "ctmc":
        warn(f"left out of {file}: the rates and weights of transitions")
        return replace(model, stochastic=None, measures=())
    if kind is not MODELS["yaml"]:
        return model
    if unmeasured := [
        name for name, each in zip(model.event_names, stochastic.timings, strict=True) if each.cause
    ]:
        warn(f"left out of {file}: the rates and weights that cannot be measured, as of {unmeasured[0]}")
    if unwritten := [measure.id for measure in model.measures if not measure.text]:
        warn(f"left out of {file}: the measures that satgen cannot answer, first {unwritten[0]}")
    if stochastic.priorities:
        warn(f"in {file} immediate transitions go first in every command, and not only in measure")
    return replace(chain_model(model), measures=tuple(measure for measure in model.measures if measure.text))


def save_model(model: Model, path: Path, inputs: Inputs = ()) -> None:
    """If anything fails, a file that was there stays as it was."""
    write, kind = writer_for(path)
    model = _as_writable(model, kind, path.name)
    with replacing(path, kind, inputs) as file:
        text = write(model)
        pieces = iter([text] if isinstance(text, str) else text)
        while batch := list(islice(pieces, _PIECES_AT_ONCE)):
            file.write("".join(batch).encode("utf-8", "replace"))
