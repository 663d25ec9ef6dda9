"""The files that commands write: their format, a look before the work begins, and the stream."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.errors import InputError, Location
from satgen.platform import alarm_suspended

if TYPE_CHECKING:
    from satgen.formats.file_kinds import FileKind
    from satgen.model.model import Model

FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
STANDARD_OUTPUT = Path("-")


def form_of(out: Path, endings: Mapping[str, str]) -> str:
    from satgen.formats.file_kinds import ending_of

    form = endings.get(ending_of(out))
    if form is None:
        cause = f"the name gives no format; end it with {' or '.join(endings)}, or give --format"
        raise InputError(cause, Location(str(out)))
    return form


def check_out(out: Path, kind: FileKind, source: str, *inputs: str | Path | None) -> None:
    """`check_output` for a command on the model `source`, which need not be read yet."""
    from satgen.formats.reading import locate_model
    from satgen.formats.replacing import check_output

    with suppress(InputError):  # reading will say so, unless `source` is the model's text
        inputs += (locate_model(source),)
    if out != STANDARD_OUTPUT:
        check_output(out, kind, inputs)


def warn_of_values(model: Model, events_shown: bool) -> None:
    """If the output has no place for some of a multi-valued model's."""
    from satgen.model.valuation import left_out

    if warning := left_out(model, events_shown):
        click.echo(f"satgen: {warning}", err=True)


@contextmanager
def writing(out: Path, kind: FileKind) -> Iterator[Any]:
    """A binary stream. A file is whole afterwards, or as it was."""
    from satgen.formats.replacing import replacing

    if out == STANDARD_OUTPUT:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with alarm_suspended(), replacing(out, kind) as stream:  # an alarm could leave its draft behind
            yield stream
