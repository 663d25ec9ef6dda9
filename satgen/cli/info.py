"""`satgen info`: what satgen makes of a model before it counts."""

from __future__ import annotations

import json

import click

from satgen.cli.options import json_option, limit_options, model_options, parse_parameters
from satgen.cli.supervision import supervised


@click.command("info")
@model_options
@limit_options
@json_option
def command(
    source: str, assignments: tuple[str, ...], timeout: float | None, memory: str | None, as_json: bool
) -> None:
    """Show a model's size, invariants and variable order."""
    from satgen.formats.loading import load_model

    with supervised(timeout, memory, as_json):
        model = load_model(source, parse_parameters(assignments))
    facts = {"name": model.name, "variables": len(model.variables), "events": len(model.events)}
    click.echo(json.dumps(facts) if as_json else "\n".join(f"{key}: {value}" for key, value in facts.items()))
