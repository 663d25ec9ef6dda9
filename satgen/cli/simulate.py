"""`satgen simulate`."""

from __future__ import annotations

import json
import random
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import json_option, limit_options, model_options, parse_parameters
from satgen.cli.outputs import FILE
from satgen.cli.supervision import fail, reported, within_limits
from satgen.errors import InputError, LimitReached, ModelFault

if TYPE_CHECKING:
    from satgen.traces.trace import Trace

_STEPS = 100
_NOT_FOLLOWED = 1


@click.command("simulate")
@model_options
@click.option(
    "--steps",
    type=click.IntRange(min=0),
    metavar="N",
    help=f"Random steps to take.  [default: {_STEPS}; none with --replay or --interactive]",
)
@click.option("--seed", type=int, default=0, help="Of all random choices.  [default: 0]")
@click.option("--replay", type=FILE, help="First follow this trace, as --json wrote it here or in `check`.")
@click.option("--id", "result_id", help="The result whose trace to follow.  [default: the first that fails]")
@click.option("--final", is_flag=True, help="The trace that it follows must end in a final marking.")
@click.option("-i", "--interactive", is_flag=True, help="Then choose each step by hand.")
@limit_options
@json_option
def command(
    source: str,
    assignments: tuple[str, ...],
    steps: int | None,
    seed: int,
    replay: Path | None,
    result_id: str | None,
    final: bool,
    interactive: bool,
    timeout: float | None,
    memory: str | None,
    as_json: bool,
) -> None:
    """Show one run of MODEL: at random, along a stored trace, or by hand.

    The exit code is 1 if the stored trace cannot be followed.

    \b
    Example:
      satgen simulate phils -p N=3 --steps 10 --seed 7
    """
    from satgen.cli.stepping import step_by_hand
    from satgen.formats.stored_traces import read_trace
    from satgen.loading import load_model
    from satgen.traces.following import Followed, follow
    from satgen.traces.simulation import Simulation

    if steps is None:
        steps = 0 if replay or interactive else _STEPS
    simulation, followed = None, Followed(None)
    with reported(as_json):
        if result_id is not None and not replay:
            raise InputError("--id chooses among the traces of a file; give that with --replay")
        if final and not replay:
            raise InputError("--final says where a stored trace must end; give that with --replay")
        try:
            with within_limits(timeout, memory) as limits:
                model = load_model(source, parse_parameters(assignments), limits.check)
                if replay:
                    followed = follow(model, read_trace(replay, result_id), limits.check, final)
                if not replay or (followed.trace and (interactive or (steps and not followed.cause))):
                    path = followed.trace.path if followed.trace else None
                    simulation = Simulation(model, random.Random(seed), path)
                    simulation.run(0 if followed.cause else steps, limits.check)
            if simulation and interactive:
                step_by_hand(simulation, followed.cause)
        except (ModelFault, LimitReached) as error:
            # A run that is cut short by a limit may be too long to print in time.
            trace = simulation.trace() if simulation and isinstance(error, ModelFault) else None
            if trace and not as_json:
                click.echo(str(trace))
            fail(error, as_json, _fields(trace))
        trace = simulation.trace() if simulation else followed.trace
        if as_json:
            outcome = {"followed": not followed.cause} if replay else {}
            click.echo(
                json.dumps(_fields(trace) | outcome | ({"cause": followed.cause} if followed.cause else {}))
            )
        elif trace:
            click.echo(str(trace))
    if followed.cause:
        click.echo(f"satgen: {followed.cause}", err=True)
        sys.exit(_NOT_FOLLOWED)


def _fields(trace: Trace | None) -> dict[str, Any]:
    return trace.to_json() | {"deadlock": trace.deadlocked} if trace else {}
