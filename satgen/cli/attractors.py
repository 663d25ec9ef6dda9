"""`satgen attractors`."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import engine_options, json_option, limit_options, model_options, parse_parameters
from satgen.cli.outputs import warn_of_values
from satgen.cli.saved_sets import load_option, reachable_space
from satgen.cli.supervision import supervised
from satgen.model.digits import to_decimal

if TYPE_CHECKING:
    from satgen.spaces.space import Space


@click.command("attractors")
@model_options
@click.option(
    "--show", type=click.IntRange(min=0), default=5, help="How many to describe in the text.  [default: 5]"
)
@load_option
@engine_options
@limit_options
@json_option
def command(
    source: str,
    assignments: tuple[str, ...],
    show: int,
    load: Path | None,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Count the attractors of MODEL: the sets of states that a run never leaves, and can go round in full.

    They are the bottom strongly connected components of the reachable states. A deadlock, or a fixed point
    of a Boolean network, is an attractor of one state. For the first few it shows the size and the variables
    that are constant.

    \b
    Examples:
      satgen attractors phils -p N=5
      satgen attractors cell-cycle.bnet --show 20
    """
    from satgen.checking.attractors import Attractors
    from satgen.loading import load_model
    from satgen.spaces.settings import Settings
    from satgen.spaces.space import NO_INITIAL_STATE

    with supervised(timeout, memory, as_json) as limits:
        settings = Settings(**choices)
        model = load_model(source, parse_parameters(assignments), limits.check)
        warn_of_values(model, events_shown=False)
        space = reachable_space(model, settings, limits, load)
        if not space.reachable():
            logging.getLogger(__name__).warning(NO_INITIAL_STATE)
        found = Attractors(space)
        number = found.count()
        figures = {
            "attractors": to_decimal(number),
            "attractor_states": to_decimal(space.count(found.states)),
            "deadlocks": to_decimal(space.count(found.deadlocks)),
        }
        if not as_json:
            for name, figure in figures.items():
                click.echo(f"{name.replace('_', ' '):<18}{figure}")
            for position, states in enumerate(islice(found, show), 1):
                click.echo(f"\nattractor {position}: " + "\n".join(_description(space, states)))
            if 0 < show < number:
                click.echo(f"\nand {to_decimal(number - show)} more; --show N describes the first N")
    if as_json:
        click.echo(json.dumps(figures))


def _description(space: Space[Any], states: Any) -> Iterator[str]:
    """The size, and a line for each value with the variables that have it throughout."""
    from satgen.checking.attractors import constants_in
    from satgen.formats.cell_text import spelt
    from satgen.model.labels import shown_place

    size, model = space.count(states), space.model
    yield f"{to_decimal(size)} state{'s' * (size != 1)}"
    names: dict[str, list[str]] = {}
    for index, value in sorted(constants_in(space, states).items(), key=lambda constant: -constant[1]):
        variable = model.variables[index]
        names.setdefault(spelt(variable.show(value)), []).append(shown_place(model, variable.name))
    for shown, constant in names.items():
        yield f"  always {shown}: {', '.join(constant)}"
    if not names:
        yield "  no variable is constant"
