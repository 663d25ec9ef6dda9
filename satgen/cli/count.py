"""`satgen count`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.contest_lines import state_space_lines
from satgen.cli.options import (
    engine_options,
    json_option,
    limit_options,
    model_options,
    parse_parameters,
    technique_options,
)
from satgen.cli.outputs import warn_of_values
from satgen.cli.saved_sets import check_save, load_option, reachable_space, save_option
from satgen.cli.statistics import Stats, stats_option
from satgen.cli.supervision import fail, supervised
from satgen.errors import InputError, LimitReached
from satgen.limits import format_size

if TYPE_CHECKING:
    from satgen.counting.count import Count, PartialCount

_LABELS = {
    "states": "states",
    "edges": "edges",
    "max_tokens_in_place": "most tokens in a place",
    "max_tokens_per_marking": "most tokens in a marking",
}


@click.command("count")
@model_options
@click.option(
    "--all", "everything", is_flag=True, help="Also edges, and most tokens in a place and a marking."
)
@click.option("--mcc", is_flag=True, help="Print the Model Checking Contest's STATE_SPACE lines.")
@click.option("--reductions/--no-reductions", "reduce", default=True, help="Simplify the net first.")
@technique_options
@load_option
@save_option
@stats_option
@engine_options
@limit_options
@json_option
def command(
    source: str,
    assignments: tuple[str, ...],
    everything: bool,
    mcc: bool,
    load: Path | None,
    save: Path | None,
    with_stats: bool,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Count the reachable states of MODEL, a file or a bundled family.

    \b
    Examples:
      satgen count kanban -p N=200
      satgen count phils -p N=50 --all --json
    """
    from satgen.counting.count import PartialCount
    from satgen.loading import load_model
    from satgen.solving.count import count_space, try_count
    from satgen.spaces.settings import Settings

    stats = Stats(with_stats)
    with supervised(timeout, memory, as_json) as limits:
        if mcc and as_json:
            raise InputError("--mcc and --json are two forms of output; choose one")
        settings = Settings(**choices)
        check_save(save, source, settings.order, load)
        model = load_model(source, parse_parameters(assignments))
        warn_of_values(model, events_shown=False)
        with stats.watching(limits):
            try:
                if load or save:
                    count = count_space(
                        reachable_space(model, settings, limits, load, save), everything or mcc
                    )
                else:
                    count = try_count(model, settings, limits, everything or mcc)
            except LimitReached as error:
                count = PartialCount(error, {})
            stopped = isinstance(count, PartialCount)
    stats.collect(stopped, only_finished=not stopped)
    if not as_json:
        for line in state_space_lines(count) if mcc else _plain_lines(count):
            click.echo(line)
        stats.show()
    if isinstance(count, PartialCount):
        fail(count.error, as_json, count.to_json() | stats.to_json())
    if as_json:
        click.echo(json.dumps(count.to_json() | stats.to_json()))


def _plain_lines(count: Count | PartialCount) -> list[str]:
    from satgen.counting.count import Count

    values = count.to_json()
    rows = {label: values[key] for key, label in _LABELS.items() if key in values}
    if isinstance(count, Count):
        rows["seconds"] = f"{count.seconds:.3f} ({count.total_seconds:.3f} in all)"
        rows["nodes"] = f"{count.final_nodes:,} ({count.peak_nodes:,} at the peak)"
        rows["memory"] = f"{format_size(count.peak_bytes)} ({format_size(count.peak_rss)} for the process)"
        if count.unions is not None:
            rows["unions"] = f"{count.unions:,}"
    width = max(map(len, rows), default=0)
    return [f"{label:<{width}}  {value}" for label, value in rows.items()]
