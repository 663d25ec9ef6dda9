"""The `satgen` command."""

from __future__ import annotations

import gc
import os
from importlib import import_module

import click

from satgen import __version__

COMMANDS = ("count", "check", "info", "run", "report", "convert", "export", "draw")


class _Commands(click.Group):
    """Imports only the command that is asked for. Commands import engines when they run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"satgen.cli.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="satgen")
def main() -> None:
    """Count and check the state spaces of Petri nets and event models."""
    # satgen does no linear algebra in floats, and the thread pool costs time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A large model is millions of objects without cycles, which Python would search again and again.
    gc.set_threshold(200_000, 20, 50)
