"""`satgen report`: tables and plots from stored results."""

from __future__ import annotations

import json
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import json_option
from satgen.cli.supervision import reported

if TYPE_CHECKING:
    from satgen.experiments.cells import Sweep


@click.command("report")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--revision",
    type=click.IntRange(min=1),
    metavar="K",
    help="Rebuild an earlier table, from before a config or model changed, into revision-K/.",
)
@json_option
def command(directory: Path, revision: int | None, as_json: bool) -> None:
    """Rebuild tables and plots from stored results.

    DIR is the folder of one sweep, or the --out of `satgen run`.

    \b
    Example:
      satgen report results/sweep
    """
    with reported(as_json):
        from satgen.experiments.journal import find_sweeps, read_sweep
        from satgen.experiments.reports import check_reports, write_reports

        sweeps = [
            (read_sweep(folder, revision), folder / f"revision-{revision}" if revision else folder)
            for folder in find_sweeps(directory)
        ]
        for sweep, folder in sweeps:
            check_reports(sweep.cells, folder)
        for sweep, folder in sweeps:
            write_reports(sweep, folder)
    sys.exit(conclude(sweeps, as_json))


def conclude(sweeps: list[tuple[Sweep, Path]], as_json: bool) -> int:
    """Prints the tables, where they are saved and what is wrong with them; gives the exit code."""
    from satgen.experiments.agreement import exit_code_of, find_failures
    from satgen.experiments.text_tables import to_terminal

    failures = [failure for sweep, _ in sweeps for failure in find_failures(sweep)]
    if as_json:
        output: dict[str, Any] = {"cells": [cell for sweep, _ in sweeps for cell in sweep.to_json()]}
        click.echo(json.dumps(output | {"failures": [failure.message for failure in failures]}))
    else:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
        for sweep, folder in sweeps:
            click.echo(f"{to_terminal(sweep, width)}\nSaved in {folder}, with plots in report.html")
    for failure in failures:
        click.secho(f"satgen: FAILED: {failure.message}", err=True, fg="red", bold=True)
    return exit_code_of(failures)
