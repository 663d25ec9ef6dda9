"""A sweep's results on disk: one JSON object a line, in a file that only ever grows.

A `plan` line lists the cells of a table, and which earlier results it reuses. The `result` lines
after it fill in the rest. Each plan is one revision of the table.
"""

from __future__ import annotations

import json
import logging
import math
import os
import re
import uuid
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from satgen import __version__
from satgen.errors import InputError, Location
from satgen.experiments.cells import Cell, Result, Sweep
from satgen.experiments.measures import measurements_in
from satgen.experiments.tasks import TASKS
from satgen.formats.file_kinds import FileKind
from satgen.formats.replacing import naming_failed_write, require_kind
from satgen.platform import lock

FORMAT = 1
FILE_NAME = "results.jsonl"

# A killed sweep may have left any line damaged, or only the first few bytes.
_KIND = FileKind(
    "the results of a sweep",
    lambda head: re.search(r'(?m)^\{.*"(format|cells)"', head.text) or '{"format"'.startswith(head.text),
)
_log = logging.getLogger("satgen")


class History:
    """All that a folder's journal holds; nothing, if there is none."""

    def __init__(self, folder: Path) -> None:
        self.revisions: list[Sweep] = []
        self.results: dict[str, Result] = {}  # by id, oldest first
        for line, where in _lines(folder / FILE_NAME):
            try:
                self._replay(line)
            except (KeyError, TypeError, AttributeError):
                raise InputError("this line is not a plan or a result of this satgen", where) from None
            except ValueError as fault:
                raise InputError(str(fault), where) from None

    def _replay(self, line: dict[str, Any]) -> None:
        if line["kind"] == "plan":
            cells = [Cell(**fields) for fields in line["cells"]]
            for cell in cells:
                if unknown := set(cell.columns) - TASKS[cell.task].columns.keys():
                    raise KeyError(unknown)
            reused = [self.results[name] for name in line["reused"] if name in self.results]
            self.revisions.append(Sweep(line["name"], cells, {result["key"]: result for result in reused}))
            return
        key = line["key"]
        _check_numbers(line)
        self.results[line["id"]] = line
        if self.revisions:
            self.revisions[-1].results[key] = line


def _check_numbers(result: Result) -> None:
    states = result.get("states", "0")
    if not isinstance(states, str) or not re.fullmatch("[0-9]+", states):
        raise ValueError(f"the count {json.dumps(states)[:60]} is not a whole number in decimal digits")
    measurements_in(result)
    for name, metric in TASKS[result["task"]].columns.items():
        value = result.get(name)
        if not (value is None or metric.is_text or (type(value) in (int, float) and 0 <= value < math.inf)):
            raise ValueError(f"{name} is {json.dumps(value)[:60]}, which is not a number from 0 up")


def _lines(path: Path) -> Iterator[tuple[dict[str, Any], Location]]:
    if not path.is_file():
        return
    with path.open("rb") as file:
        for number, text in enumerate(file, 1):
            where = Location(str(path), number)
            if not text.strip():
                continue
            try:
                line = json.loads(text)
            except (ValueError, RecursionError):
                _log.warning("%s: skipped a damaged line, as a killed sweep may leave", where)
                continue
            found = line.get("format") if isinstance(line, dict) else None
            if found != FORMAT:
                raise InputError(
                    f"these results have format {found}; this satgen reads format {FORMAT}", where
                )
            yield line, where


class Journal:
    """The one writer of a folder's results."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        if (folder / FILE_NAME).is_file():
            require_kind(folder / FILE_NAME, _KIND)
        self._file = (folder / FILE_NAME).open("a+b", buffering=0)
        try:
            self._lock()
            self.history = History(folder)
        except BaseException:
            self._file.close()
            raise

    def _lock(self) -> None:
        try:
            lock(self._file, wait=False)
        except BlockingIOError:
            raise InputError(
                "another sweep is writing here; wait, or use --out", Location(str(self._folder))
            ) from None
        except OSError:
            _log.warning("%s: this file system has no locks; run one sweep at a time in it", self._folder)

    def begin(self, sweep: Sweep) -> None:
        """Starts a revision, unless `sweep` carries on the last one."""
        revisions = self.history.revisions
        if revisions and revisions[-1] == replace(sweep, resumed=frozenset()):
            return
        reused = [result["id"] for result in sweep.results.values()]
        self._append(
            {"kind": "plan", "name": sweep.name, "cells": list(map(vars, sweep.cells)), "reused": reused}
        )
        if revisions and (
            dropped := {result["id"] for result in revisions[-1].results.values()} - set(reused)
        ):
            rebuild = f"satgen report {self._folder} --revision {len(revisions)}"
            _log.info("%d earlier results do not apply to this run; `%s` shows them", len(dropped), rebuild)

    def record(self, cell: Cell, outcome: Result) -> Result:
        stamp = {"satgen": __version__, "finished": datetime.now(UTC).isoformat(timespec="seconds")}
        return self._append({"kind": "result", "id": uuid.uuid4().hex[:16]} | vars(cell) | stamp | outcome)

    def _append(self, fields: dict[str, Any]) -> dict[str, Any]:
        line = {"format": FORMAT} | fields
        with naming_failed_write(self._folder / FILE_NAME):
            end = self._file.seek(0, os.SEEK_END)
            torn = end > 0 and os.pread(self._file.fileno(), 1, end - 1) != b"\n"
            rest = b"\n" * torn + json.dumps(line, separators=(",", ":")).encode() + b"\n"
            while rest:
                rest = rest[self._file.write(rest) :]
            os.fsync(self._file.fileno())
        return line

    def close(self) -> None:
        self._file.close()


def find_sweeps(directory: Path) -> list[Path]:
    """`directory` if it is a sweep's folder, or else those of the sweeps in it."""
    if directory.name == FILE_NAME and directory.is_file():
        return [directory.parent]
    if (directory / FILE_NAME).is_file():
        return [directory]
    folders = sorted(path.parent for path in directory.glob(f"*/{FILE_NAME}") if path.stat().st_size)
    if not folders:
        raise InputError(f"no {FILE_NAME} here; `satgen run` writes one", Location(str(directory)))
    return folders


def read_sweep(folder: Path, revision: int | None = None) -> Sweep:
    """The latest revision, or the one of that number."""
    revisions = History(folder).revisions
    if not revisions or (revision or 0) > len(revisions):
        cause = f"the last revision is {len(revisions)}" if revisions else "no sweep has started here"
        raise InputError(cause, Location(str(folder / FILE_NAME)))
    return revisions[(revision or 0) - 1]
