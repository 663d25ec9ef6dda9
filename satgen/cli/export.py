"""`satgen export`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from satgen.cli.options import engine_options, limit_options, model_options, parse_parameters
from satgen.cli.outputs import FILE, check_out, form_of, warn_of_values, writing
from satgen.cli.saved_sets import load_option, reachable_space
from satgen.cli.supervision import supervised

_MOST_STATES = 1_000_000
_ENDINGS = {".csv": "csv", ".aut": "aut"}


@click.command("export")
@model_options
@click.argument("out", type=FILE)
@click.option("--format", "form", type=click.Choice(["csv", "aut"]), help="[default: by the ending of OUT]")
@click.option(
    "--max-states",
    type=click.IntRange(min=0),
    default=_MOST_STATES,
    metavar="N",
    help=f"Refuse a model with more states.  [default: {_MOST_STATES}]",
)
@load_option
@engine_options
@limit_options
def command(
    source: str,
    assignments: tuple[str, ...],
    out: Path,
    form: str | None,
    max_states: int,
    load: Path | None,
    timeout: float | None,
    memory: str | None,
    **choices: Any,
) -> None:
    """Write the states as CSV, or the reachability graph as Aldebaran .aut.

    The ending of OUT gives the format: .csv or .aut, with .gz after it to compress. OUT may be - for
    standard output.

    \b
    Example:
      satgen export phils -p N=3 states.csv
    """
    from satgen.export.exports import write_aut, write_csv
    from satgen.formats.file_kinds import EXPORTS
    from satgen.loading import load_model
    from satgen.sizes import require_at_most
    from satgen.spaces.settings import Settings

    with supervised(timeout, memory, as_json=False) as limits:
        form = form or form_of(out, _ENDINGS)
        write = write_csv if form == "csv" else write_aut
        settings = Settings(**choices)
        check_out(out, EXPORTS[form], source, settings.order, load)
        model = load_model(source, parse_parameters(assignments))
        space = reachable_space(model, settings, limits, load)
        require_at_most(max_states, space.count(space.reachable()), "states to export", "--max-states")
        warn_of_values(model, events_shown=write is write_aut)
        with writing(out, EXPORTS[form]) as stream:
            write(space, stream)
