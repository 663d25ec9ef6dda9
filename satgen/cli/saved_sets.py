"""`--load` and `--save`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.outputs import FILE, STANDARD_OUTPUT, check_out
from satgen.errors import InputError
from satgen.platform import alarm_suspended

if TYPE_CHECKING:
    from satgen.limits import Limits
    from satgen.model.model import Model
    from satgen.spaces.settings import Settings
    from satgen.spaces.space import Space

load_option = click.option("--load", type=FILE, help="Take the reachable set from a file that --save wrote.")
save_option = click.option("--save", type=FILE, help="Write the reachable set and its order to a file.")


def check_save(save: Path | None, source: str, order: str | None, load: Path | None) -> None:
    if save == STANDARD_OUTPUT:
        raise InputError("--save needs a file, since the results go to standard output")
    if save is not None:
        from satgen.formats.file_kinds import SAVED_SET

        check_out(save, SAVED_SET, source, order, load)


def reachable_space(
    model: Model, settings: Settings, limits: Limits, load: Path | None, save: Path | None = None
) -> Space[Any]:
    """Of the model as given, never of a reduced one. `check_save` comes first."""
    if load is None:
        from satgen.solving.pipeline import generate

        space = generate(model, settings, limits)
    else:
        from satgen.export.saved_sets import load_space

        space = load_space(load, model, settings, limits)
    if save is not None:
        from satgen.export.saved_sets import save_space

        with alarm_suspended():
            save_space(space, save)
    return space
