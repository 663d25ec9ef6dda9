"""`satgen check`."""

from __future__ import annotations

import json
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import engine_options, json_option, limit_options, model_options, parse_parameters
from satgen.cli.questions import AskingCommand, question_options, take_questions
from satgen.cli.saved_sets import load_option, reachable_space, save_option
from satgen.cli.statistics import Stats, stats_option
from satgen.cli.supervision import fail, supervised

if TYPE_CHECKING:
    from satgen.checking.verdicts import Verdict

_FAILED = 1


@click.command("check", cls=AskingCommand)
@model_options
@question_options
@click.option(
    "--search",
    type=click.Choice(["auto", "forward", "frontier", "backward"], case_sensitive=False),
    default="auto",
    help="How to look for deadlocks, broken invariants and reachable states.  [default: auto]",
)
@click.option("--traces/--no-traces", default=None, help="Show why.  [default: yes, but not for --formulas]")
@click.option(
    "--reductions/--no-reductions", "reduce", default=True, help="Drop variables that cannot matter."
)
@click.option(
    "--representation",
    type=click.Choice(["vector", "multi-terminal"], case_sensitive=False),
    default="vector",
    help="How a multi-valued model's sets are held: a diagram for each cut, or one with many terminals.",
)
@load_option
@save_option
@stats_option
@engine_options
@limit_options
@json_option
def command(
    source: str,
    assignments: tuple[str, ...],
    search: str,
    traces: bool | None,
    representation: str,
    load: Path | None,
    save: Path | None,
    with_stats: bool,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Check properties of MODEL: those asked for here, else its own, else deadlock.

    Options that take a value may be repeated. The exit code is 1 if a property fails.
    """
    from satgen.loading import load_model
    from satgen.solving.pipeline import Inquiry
    from satgen.spaces.settings import Settings

    read_questions = take_questions(choices)
    stats = Stats(with_stats, as_json)
    with supervised(timeout, memory, as_json) as limits:
        settings = Settings(**choices)
        model, properties, reported = read_questions(load_model(source, parse_parameters(assignments)))
        untraced = () if traces else reported
        inquiry = Inquiry(model, properties, limits, search, traces is not False, untraced, representation)

        def work() -> None:
            try:
                if load or save:
                    inquiry.run_on(reachable_space(model, settings, limits, load, save))
                else:
                    inquiry.run(settings)
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)  # a late alarm must not cost the finished results

        with stats.watching(limits):
            verdicts = inquiry.verdicts_after(work)
    _show(verdicts, stats, as_json)
    if any(verdict.passed is False for number, verdict in enumerate(verdicts) if number not in reported):
        sys.exit(_FAILED)


def _show(verdicts: list[Verdict], stats: Stats, as_json: bool) -> None:
    """Exits if a limit left a property without a value."""
    stop = next((verdict.error for verdict in verdicts if verdict.value is None), None)
    stats.collect(stopped=any(verdict.error for verdict in verdicts))
    results = {"results": [verdict.to_json() for verdict in verdicts], **stats.to_json()} if as_json else None
    if verdicts and not as_json:
        click.echo("\n".join(map(str, verdicts)))
    if not as_json:
        stats.show()
    if stop is not None:
        fail(stop, as_json, results)
    if as_json:
        click.echo(json.dumps(results))
