"""`satgen convert`: a model in another format."""

from __future__ import annotations

from pathlib import Path

import click

from satgen.cli.options import limit_options, model_options, parse_parameters
from satgen.cli.outputs import FILE, check_out
from satgen.cli.supervision import supervised


@click.command("convert")
@model_options
@click.argument("out", type=FILE)
@limit_options
def command(
    source: str, assignments: tuple[str, ...], out: Path, timeout: float | None, memory: str | None
) -> None:
    """Write a model as YAML, PNML or TINA .net.

    The ending of OUT gives the format: .yaml, .pnml or .net, with .gz after it to compress.

    \b
    Example:
      satgen convert kanban -p N=5 kanban.pnml
    """
    from satgen.formats.saving import save_model, writer_for
    from satgen.loading import load_model

    with supervised(timeout, memory, as_json=False):
        _, kind = writer_for(out)
        check_out(out, kind, source)
        save_model(load_model(source, parse_parameters(assignments)), out)
