"""The files that commands write: their format, a look before the work begins, and the stream."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.errors import InputError, Location
from satgen.platform import alarm_suspended

if TYPE_CHECKING:
    from satgen.model.model import Model

FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
STANDARD_OUTPUT = Path("-")


def form_of(out: Path, endings: Mapping[str, str]) -> str:
    form = endings.get(os.path.splitext(out.name.lower().removesuffix(".gz"))[1])
    if form is None:
        cause = f"the name gives no format; end it with {' or '.join(endings)}, or give --format"
        raise InputError(cause, Location(str(out)))
    return form


def check_output(out: Path, *inputs: str | Path | None) -> None:
    """Refuses now what would fail, or destroy an input, only after a long run."""
    if out == STANDARD_OUTPUT:
        return
    where, folder = Location(str(out)), os.path.dirname(os.path.realpath(out))
    if os.path.exists(out):
        if any(file and os.path.exists(file) and os.path.samefile(file, out) for file in inputs):
            raise InputError("this file is an input of the command; write to another", where)
        if not os.path.isfile(out):
            return
    if not os.path.isdir(folder):
        raise InputError("cannot write the file: its folder does not exist", where)
    if not os.access(folder, os.W_OK):
        raise InputError("cannot write the file: its folder is not writable", where)


def warn_of_values(model: Model, events_shown: bool) -> None:
    """If the output has no place for some of a multi-valued model's."""
    from satgen.model.valuation import left_out

    if warning := left_out(model, events_shown):
        click.echo(f"satgen: {warning}", err=True)


@contextmanager
def writing(out: Path) -> Iterator[Any]:
    """A binary stream. A file is whole afterwards, or as it was."""
    from satgen.formats.replacing import replacing

    if out == STANDARD_OUTPUT:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with alarm_suspended(), replacing(out) as stream:  # an alarm could stop it from removing its draft
            yield stream
