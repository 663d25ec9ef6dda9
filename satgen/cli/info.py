"""`satgen info`: what satgen makes of a model before it counts."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from itertools import islice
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
from satgen.cli.outputs import FILE, check_out, writing
from satgen.cli.supervision import supervised

_MOST_LINES = 20
_MOST_COLUMNS = 160


@click.command("info")
@model_options
@order_option
@click.option("--save-order", type=FILE, metavar="FILE", help="Write the order, for --order FILE.")
@click.option("--all", "everything", is_flag=True, help="Print long lists in full.")
@jobs_option
@limit_options
@json_option
def command(
    source: str,
    assignments: tuple[str, ...],
    order: str | None,
    save_order: Path | None,
    everything: bool,
    jobs: int | None,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
) -> None:
    """Show the size, invariants, reductions, variable order and sub-relations of MODEL.

    \b
    Example:
      satgen info kanban -p N=5
    """
    from satgen.formats.file_kinds import order_of
    from satgen.loading import load_model
    from satgen.solving.overview import overview
    from satgen.spaces.settings import Settings
    from satgen.structure.ordering.order_file import format_order

    most = None if everything or as_json else _MOST_LINES
    with supervised(timeout, memory, as_json) as limits:
        model = load_model(source, parse_parameters(assignments))
        if save_order:
            save_order = save_order.absolute()  # so that - is a file: the facts go to standard output
            kind = order_of(variable.name for variable in model.variables)
            check_out(save_order, kind, source, order)
        facts, levels = overview(model, Settings(order=order, jobs=jobs), limits, most)
        if save_order:
            with writing(save_order, kind) as stream:
                stream.write(format_order(levels, model).encode())
    click.echo(json.dumps(facts) if as_json else "\n".join(_lines(facts, most)))


def _lines(facts: dict[str, Any], most: int | None) -> Iterator[str]:
    size = "{variables:,} variables, {events:,} events"
    if facts["kind"] != "event model":
        size = "{variables:,} places, {events:,} transitions, {arcs:,} arcs"
    settings = "".join(f", {name}={value}" for name, value in facts["parameters"].items())
    yield f"{facts['name']} ({facts['kind']}{settings}): {size.format(**facts)}"
    if "reductions" in facts:
        yield f"bounded: {'yes, by its structure' if facts['bounded'] else 'not shown by its structure'}"
        left = "reduced: {places:,} places, {transitions:,} transitions, {parts:,} independent parts"
        removed = [f"{count:,} {rule}" for rule, count in facts["reductions"]["removed"].items()]
        yield from _section(left.format(**facts["reductions"]), removed, len(removed), None)
    invariants, units, order = facts["invariants"], facts["units"], facts["order"]
    if invariants:
        yield from _section(
            f"invariants: {len(invariants):,}", map(_equation, invariants), len(invariants), most
        )
    if units:
        yield from _section(f"units: {len(units):,}", map(" ".join, units), len(units), most)
    levels = order["levels"]
    heading = "order, top first ({origin}): {0:,} levels, span {span:,}, tops {tops:,}, SOUPS {soups:,}"
    yield from _section(heading.format(len(levels), **order), map(" ".join, levels), len(levels), most)
    relations = (
        f"{event}: {' & '.join('{' + ', '.join(names) + '}' for names in conjuncts) or 'identity'}"
        for event, conjuncts in facts["sub_relations"].items()
    )
    yield from _section("sub-relations:", relations, facts["events"], most)


def _equation(invariant: dict[str, Any]) -> str:
    terms = (name if weight == 1 else f"{weight}*{name}" for name, weight in invariant["weights"].items())
    return f"{invariant['total']} = {' + '.join(terms)}"


def _section(heading: str, lines: Iterable[str], count: int, most: int | None) -> Iterator[str]:
    yield f"\n{heading}"
    for line in islice(lines, most):
        yield f"  {line}" if most is None or len(line) <= _MOST_COLUMNS else f"  {line[:_MOST_COLUMNS]} ..."
    if most is not None and count > most:
        yield f"  ... and {count - most:,} more; --all prints them"
