"""`satgen measure`."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import click

from satgen.cli.options import (
    jobs_option,
    json_option,
    limit_options,
    model_options,
    order_option,
    parse_parameters,
)
from satgen.cli.supervision import error_fields, supervised

_FAILED, _INTERRUPTED = 1, 130


@click.command("measure")
@model_options
@click.option(
    "--query",
    "queries",
    multiple=True,
    metavar="QUESTION",
    help="In PRISM's syntax, such as 'S=? [ x > 0 ]'.",
)
@click.option(
    "--properties", type=click.Path(path_type=Path), metavar="FILE", help="A property file of PRISM."
)
@click.option("--property", "only", multiple=True, metavar="NAME", help="Only this one of the model or file.")
@click.option(
    "--precision", type=float, default=1e-6, help="Relative width of each interval.  [default: 1e-6]"
)
@order_option
@jobs_option
@limit_options
@json_option
def command(
    source: str,
    assignments: tuple[str, ...],
    queries: tuple[str, ...],
    properties: Path | None,
    only: tuple[str, ...],
    precision: float,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Solve the Markov chain of MODEL, and give each answer with an interval that holds the true value.

    With no question it answers the model's own, or else gives the long-run mean of each place and the
    throughput of each transition. The exit code is 3 if an interval stays too wide.

    \b
    Example:
      satgen measure kanban -p N=3 --query 'R{"throughput"}=? [ S ]'
    """
    from satgen.formats.measure_questions import MeasureQuestions
    from satgen.loading import load_model
    from satgen.solving.measure import measure
    from satgen.spaces.settings import Settings

    with supervised(timeout, memory, as_json) as limits:
        questions = MeasureQuestions(queries, properties, only, parse_parameters(assignments))
        model = load_model(source, questions.model_parameters(), limits.check)
        report = measure(model, questions, precision, Settings(**choices), limits)
    if as_json:
        click.echo(json.dumps((error_fields(report.error) if report.error else {}) | report.to_json()))
    else:
        click.echo(str(report))
    if report.error:
        click.echo(f"satgen: {report.error}", err=True)
    if report.is_interrupted:
        sys.exit(_INTERRUPTED)
    sys.exit(report.error.exit_code if report.error else _FAILED if report.failed else 0)
