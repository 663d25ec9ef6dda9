"""What surrounds every command: limits, progress, notices, and errors as exit codes."""

from __future__ import annotations

import json
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from satgen.errors import InputError, LimitReached, SatgenError, Unbounded
from satgen.limits import Limits, Progress, format_size, parse_size
from satgen.platform import alarm, interrupts_kept

_INTERRUPTED = 130
_SECONDS_BETWEEN_CHECKS = 0.1
_SECONDS_BEFORE_PROGRESS = 0.5


class _ProgressLine:
    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, progress: Progress, elapsed: float, status: str) -> None:
        if elapsed < _SECONDS_BEFORE_PROGRESS:
            return
        if self._bar is None:
            from tqdm import tqdm

            # The size is given, because tqdm shows nothing on a terminal that reports none.
            self._bar = tqdm(bar_format="{desc}", leave=False, miniters=0, ncols=79, nrows=24)
        text = f"{elapsed:.0f} s, " + (status or f"{progress.nodes:,} nodes, {format_size(progress.bytes)}")
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


@contextmanager
def reported(as_json: bool) -> Iterator[None]:
    """Shows the library's notices on stderr, and turns its errors into a message and an exit code."""
    logging.basicConfig(format="satgen: %(message)s")
    logging.getLogger("satgen").setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: click.echo(f"satgen: warning: {message}", err=True)
    try:
        with interrupts_kept():
            yield
    except SatgenError as error:
        fail(error, as_json)
    except KeyboardInterrupt:
        click.echo("satgen: interrupted", err=True)
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        raise
    except OSError as error:
        fail(InputError(f"{error.filename}: {error.strerror}" if error.filename else str(error)), as_json)


@contextmanager
def supervised(timeout: float | None, memory: str | None, as_json: bool) -> Iterator[Limits]:
    """`reported`, under limits that also hold while a file is read. Print results after the block."""
    with reported(as_json), within_limits(timeout, memory) as limits:
        yield limits


@contextmanager
def within_limits(timeout: float | None, memory: str | None) -> Iterator[Limits]:
    if timeout != timeout:
        raise InputError("the timeout must be a number of seconds")
    limits = Limits(timeout, None if memory is None else parse_size(memory))
    line = _ProgressLine()
    if sys.stderr.isatty():
        limits.on_progress = lambda progress: line.show(progress, limits.elapsed, limits.status)

    def check() -> None:
        is_cleaning_up = isinstance(sys.exception(), (LimitReached, KeyboardInterrupt))
        if not (is_cleaning_up or limits.is_work_over):
            limits.check()

    try:
        with alarm(_SECONDS_BETWEEN_CHECKS, check):
            limits.check()
            yield limits
    except MemoryError:
        raise limits.out_of_memory() from None
    finally:
        line.close()


def error_fields(error: SatgenError) -> dict[str, Any]:
    fields: dict[str, Any] = {"error": error.kind, "message": str(error)}
    if isinstance(error, Unbounded):
        fields |= {"place": error.place, "prefix": error.prefix, "pump": error.pump}
    if trace := getattr(error, "trace", None):
        fields |= trace.to_json()
    return fields


def fail(error: SatgenError, as_json: bool, extra: dict[str, Any] | None = None) -> NoReturn:
    if as_json:
        click.echo(json.dumps(error_fields(error) | (extra or {})))
    click.echo(f"satgen: {error}", err=True)
    sys.exit(error.exit_code)
