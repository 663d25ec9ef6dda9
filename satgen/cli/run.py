"""`satgen run`: a sweep from a config file."""

from __future__ import annotations

import json
import logging
import sys
from pathlib import Path

import click

from satgen.cli.options import json_option, limit_options
from satgen.cli.report import conclude
from satgen.cli.supervision import reported


@click.command("run")
@click.argument("config", metavar="CONFIG.yaml", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="results",
    metavar="DIR",
    help="Results go to a folder in DIR that is named after the config.  [default: results]",
)
@click.option(
    "--jobs", type=click.IntRange(min=1), help="Cells at once.  [default: 1, or all that a cluster offers]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the cells on this Dask cluster.")
@limit_options
@click.option("--dry-run", is_flag=True, help="Check the config and list its cells; run and write nothing.")
@click.option("--fresh", is_flag=True, help="Measure every cell again. Earlier results stay on disk.")
@json_option
def command(
    config: Path,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    timeout: float | None,
    memory: str | None,
    dry_run: bool,
    fresh: bool,
    as_json: bool,
) -> None:
    """Run a sweep of models, parameters and methods.

    Each cell runs in a process of its own and is stored at once, so a second run resumes.
    --timeout and --memory apply to each cell, and replace those of the config.

    \b
    Example:
      satgen run sweep.yaml --timeout 60
    """
    with reported(as_json):
        from tqdm import tqdm
        from tqdm.contrib.logging import logging_redirect_tqdm

        from satgen.experiments.config import name_of, read_config
        from satgen.experiments.reports import check_reports, write_reports
        from satgen.experiments.sweep import preview, run_sweep
        from satgen.experiments.text_tables import list_cells

        requests = read_config(config, timeout, memory)
        folder = out / name_of(config)
        check_reports([request.cell for request in requests], folder)
        if dry_run:
            planned = preview(requests, folder, jobs, fresh)
            click.echo(json.dumps({"cells": planned.to_json()}) if as_json else list_cells(planned))
            return
        # A lost scheduler ends the run with one message, so Dask's own tracebacks add nothing.
        logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
        with tqdm(unit="cell", leave=False, disable=not sys.stderr.isatty()) as bar, logging_redirect_tqdm():

            def show(done: int, total: int) -> None:
                bar.total, bar.n = total, done
                bar.refresh()

            sweep = run_sweep(requests, folder, jobs, scheduler, fresh, show)
        write_reports(sweep, folder)
    sys.exit(conclude([(sweep, folder)], as_json))
