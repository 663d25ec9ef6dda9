"""`satgen check`."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from satgen.cli.contest_lines import print_formula_line
from satgen.cli.options import (
    engine_options,
    json_option,
    limit_options,
    parameter_option,
    parse_parameters,
    technique_options,
)
from satgen.cli.questions import AskingCommand, question_options, take_questions
from satgen.cli.saved_sets import check_save, load_option, reachable_space, save_option
from satgen.cli.statistics import Stats, stats_option
from satgen.cli.supervision import error_fields, reported, within_limits
from satgen.errors import InputError, LimitReached, SatgenError

if TYPE_CHECKING:
    from satgen.answers.report import Report
    from satgen.limits import Limits

_FAILED = 1


class _Outcome(NamedTuple):
    """Of one model. `error` is the reason why the report is not whole, or why there is none."""

    report: Report | None
    error: SatgenError | None
    stats: Stats

    @property
    def exit_code(self) -> int:
        failed = self.report and self.report.failed
        if self.error and (isinstance(self.error, LimitReached) or not failed):
            return self.error.exit_code
        return _FAILED if failed else 0

    def to_json(self) -> dict[str, Any]:
        fields = error_fields(self.error) if self.error else {}
        return fields | (self.report.to_json() if self.report else {}) | self.stats.to_json()


@click.command("check", cls=AskingCommand)
@click.argument("sources", metavar="MODEL...", nargs=-1, required=True)
@parameter_option
@question_options
@click.option(
    "--search",
    type=click.Choice(["auto", "forward", "frontier", "backward"], case_sensitive=False),
    default="auto",
    help="How to look for deadlocks, broken invariants and reachable states.  [default: auto]",
)
@click.option("--traces/--no-traces", default=None, help="Show why.  [default: yes, but not for --formulas]")
@click.option("--shortest", is_flag=True, help="Insist on shortest traces, however long they take.")
@click.option("--reductions/--no-reductions", "reduce", default=True, help="Drop what cannot matter.")
@click.option(
    "--representation",
    type=click.Choice(["vector", "multi-terminal"], case_sensitive=False),
    default="vector",
    help="How a multi-valued model's sets are held: a diagram for each cut, or one with many terminals.",
)
@click.option(
    "--mcc", is_flag=True, help="Print the Model Checking Contest's FORMULA lines, each once it is known."
)
@technique_options
@load_option
@save_option
@stats_option
@engine_options
@limit_options
@json_option
def command(
    sources: tuple[str, ...],
    assignments: tuple[str, ...],
    search: str,
    traces: bool | None,
    shortest: bool,
    mcc: bool,
    load: Path | None,
    save: Path | None,
    with_stats: bool,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Check properties of each MODEL: those asked for here, else its own, else deadlock.

    With no question it also proves that no assertion or range can fail. Options that take a value may be
    repeated. The exit code is 1 if a property fails.

    \b
    Examples:
      satgen check phils -p N=5 --deadlock
      satgen check kanban -p N=5 --ctl 'AG EF initial' --live
    """
    from satgen.loading import load_lazily
    from satgen.solving.check import CheckOptions, check
    from satgen.spaces.settings import Settings

    read_questions = take_questions(choices)
    options = CheckOptions(search, False if mcc else traces, shortest, print_formula_line if mcc else None)

    def report_on(source: str, limits: Limits, stats: Stats) -> Report:
        model = load_lazily(source, parse_parameters(assignments), limits.check)
        stored = partial(reachable_space, settings=settings, limits=limits, load=load, save=save)
        with stats.watching(limits):
            space_of = stored if load or save else None
            return check(model, read_questions, settings, limits, options, space_of, is_last=True)

    outcomes = []
    with reported(as_json):
        if mcc and as_json:
            raise InputError("--mcc and --json are two forms of output; choose one")
        if len(sources) > 1 and (load or save):
            raise InputError("--load and --save take one model")
        settings = Settings(**choices)
        check_save(save, sources[0], settings.order, load)
        for source in sources:
            if len(sources) > 1 and not as_json:
                click.echo(f"== {source}")
            outcomes.append(_outcome(report_on, source, timeout, memory, Stats(with_stats)))
            _show(outcomes[-1], quiet=as_json or mcc)
    if as_json:
        files = [{"file": file} | outcome.to_json() for file, outcome in zip(sources, outcomes, strict=True)]
        click.echo(json.dumps({"files": files} if len(sources) > 1 else outcomes[0].to_json()))
    sys.exit(max(outcome.exit_code for outcome in outcomes))


def _outcome(
    check: Callable[[str, Limits, Stats], Report],
    source: str,
    timeout: float | None,
    memory: str | None,
    stats: Stats,
) -> _Outcome:
    try:
        with within_limits(timeout, memory) as limits:
            report = check(source, limits, stats)
    except SatgenError as error:
        return _Outcome(None, error, Stats(False))
    errors = (report.fault_error, *(verdict.error for verdict in report.verdicts))
    stats.collect(stopped=any(isinstance(error, LimitReached) for error in errors))
    return _Outcome(report, report.error, stats)


def _show(outcome: _Outcome, quiet: bool) -> None:
    if not quiet:
        if outcome.report and (text := str(outcome.report)):
            click.echo(text)
        outcome.stats.show()
    if outcome.error:
        click.echo(f"satgen: {outcome.error}", err=True)
