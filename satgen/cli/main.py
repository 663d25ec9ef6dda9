"""The `satgen` command."""

from __future__ import annotations

import io
import json
import os
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from satgen import __version__
from satgen.errors import InternalError, MemoryLimit, SatgenError

COMMANDS = (
    "count", "check", "measure", "attractors", "simulate", "info", "run", "report", "convert", "export",
    "draw", "compile",
)  # fmt: skip
_BAD_USAGE, _CLOSED_PIPE = 2, 141


class _Commands(click.Group):
    """Imports only the command that is asked for. Commands import engines when they run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"satgen.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """No bad usage, failing output or crash may look like a failing property."""
        as_json = "--json" in ctx.args
        _prepare_streams()
        try:
            return super().invoke(ctx)
        except SatgenError as error:  # as when the alarm rings just outside the block that reports it
            _fail(error, as_json)
        except click.UsageError as error:
            if as_json:
                click.echo(json.dumps({"error": "input", "message": error.format_message()}))
            raise
        except OSError as error:
            sys.stdout = io.StringIO()  # or Python would try the rest again as it exits
            if isinstance(error, BrokenPipeError):
                sys.exit(_CLOSED_PIPE)
            click.echo(f"satgen: cannot write the output: {error.strerror}", err=True)
            sys.exit(_BAD_USAGE)
        except click.exceptions.Exit:
            raise
        except MemoryError:
            _fail(MemoryLimit("the machine's memory is full"), as_json)
        except Exception as error:
            if sys.flags.dev_mode:
                sys.excepthook(type(error), error, error.__traceback__)
            _fail(InternalError.of(error), as_json)


def _fail(error: SatgenError, as_json: bool) -> NoReturn:
    from satgen.cli.supervision import fail

    fail(error, as_json)


def _prepare_streams() -> None:
    """A stream may be closed or unbuffered, and its encoding may lack the letters of a name."""
    # Under PYTHONUNBUFFERED, the rest of a write that the alarm interrupts would be lost without a word.
    if (out := sys.__stdout__) and out is sys.stdout and isinstance(out.buffer, io.RawIOBase):
        sys.stdout = open(out.fileno(), "w", 1, out.encoding, out.errors, closefd=False)  # noqa: SIM115
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="backslashreplace")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="satgen")
def main() -> None:
    """Count, check and measure the state spaces of Petri nets and event models."""
    # satgen does no linear algebra in floats, and the thread pool costs time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
