"""Sweeps from Python, with the caller's own orders and algorithms beside satgen's."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from numbers import Integral
from pathlib import Path
from reprlib import repr as brief_repr
from typing import TYPE_CHECKING, Any, overload

from satgen.api.counts import Count
from satgen.api.functions import generate_by, with_order
from satgen.api.models import Model
from satgen.api.options import Algorithm, File, Order, seconds
from satgen.api.plain_data import tree_of
from satgen.errors import InputError
from satgen.formats.net_names import NET_NAME
from satgen.formats.numerals import rational

if TYPE_CHECKING:
    from satgen.answers.cost import Cost
    from satgen.experiments.cells import Sweep
    from satgen.experiments.functions import Function
    from satgen.limits import Limits
    from satgen.model import model as inner
    from satgen.spaces.settings import Settings
    from satgen.spaces.space import Space

_COUNTS, _ENDS = ("states", "vanishing"), ("value", "lower", "upper")


def sweep(
    config: File | Mapping[str, Any],
    *,
    orders: Mapping[str, Order] | None = None,
    methods: Mapping[str, Algorithm] | None = None,
    out: File = "results",
    name: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    memory: int | str | None = None,
    fresh: bool = False,
    dry_run: bool = False,
) -> SweepResults:
    """Runs a config as `satgen run` does. Paths in a dict count from the working folder.

    An order is `function(model) -> levels`, and a method is `function(model, initial) -> StateSet`. Each
    runs where the config lists its name, or else in every row. The results go to the folder `name` in `out`.
    """
    from satgen.experiments.config import Functions, name_of, read_config, requests_of
    from satgen.experiments.reports import check_reports, write_reports
    from satgen.experiments.sweep import preview, run_sweep

    if jobs is not None and not (isinstance(jobs, Integral) and jobs > 0):
        raise InputError(f"jobs must be a whole number from 1 on, not {jobs!r}")
    functions = Functions(_sent("order", orders, _run_order), _sent("method", methods, _run_algorithm))
    limits = seconds(timeout), None if memory is None else str(memory)
    if isinstance(config, Mapping):
        requests, name = requests_of(tree_of(config, "config"), None, *limits, functions), name or "sweep"
    elif isinstance(config, str | os.PathLike):
        path = Path(config).expanduser()
        requests, name = read_config(path, *limits, functions), name or name_of(path)
    else:
        raise InputError(f"a config is a path or a dict, not {brief_repr(config)}")
    folder = Path(out).expanduser() / name
    try:
        check_reports([request.cell for request in requests], folder)
        if dry_run:
            return SweepResults(preview(requests, folder, jobs, fresh), folder, is_planned_only=True)
        done = run_sweep(requests, folder, jobs, scheduler, fresh)
        write_reports(done, folder)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from error
    results = SweepResults(done, folder)
    for failure in results.failures:
        logging.getLogger("satgen").warning("FAILED: %s", failure)
    return results


def _sent(kind: str, functions: Any, run: Callable[..., Any]) -> dict[str, Function]:
    from satgen.experiments.functions import Function

    if functions is None:
        return {}
    is_named = isinstance(functions, Mapping) and all(isinstance(name, str) for name in functions)
    if not (is_named and all(map(callable, functions.values()))):
        raise InputError(f"{kind}s takes a dict from names to functions, not {brief_repr(functions)}")
    return {name: Function.of(f"the {kind} {name}", partial(run, each)) for name, each in functions.items()}


def _run_order(order: Order, model: inner.Model, settings: Settings) -> Settings:
    return with_order(settings, model, order(Model(model)))


def _run_algorithm(
    algorithm: Algorithm, model: inner.Model, settings: Settings, limits: Limits
) -> tuple[Space[Any], Cost]:
    generation, cost = generate_by(partial(algorithm, Model(model)), model, settings, limits)
    return generation.space, cost


def _with_numbers(cell: dict[str, Any]) -> dict[str, Any]:
    """JSON has text for counts, for parameters that are not whole, and for infinity."""
    numbers: dict[str, Any] = {name: Count(Decimal(cell[name])) for name in _COUNTS if name in cell}
    numbers["parameters"] = {
        name: float(real)
        if isinstance(value, str) and name != NET_NAME and (real := rational(value))
        else value
        for name, value in cell["parameters"].items()
    }
    if "results" in cell:
        numbers["results"] = [
            found | {end: float(found[end]) for end in _ENDS if isinstance(found[end], str)}
            for found in cell["results"]
        ]
    return cell | numbers


class SweepResults(Sequence[dict[str, Any]]):
    """A dict for each cell, with the fields of `satgen run --json`; every number is a number.

    It is true if the sweep has no failure, and it prints as its table.
    """

    def __init__(self, sweep: Sweep, folder: Path, is_planned_only: bool = False) -> None:
        self._sweep, self._folder, self._is_planned_only = sweep, folder, is_planned_only
        self._cells = list(map(_with_numbers, sweep.to_json()))

    @property
    def folder(self) -> Path:
        """Where the stored results, the tables and the plots are."""
        return self._folder

    @property
    def failures(self) -> list[str]:
        """Answers that differ, expected values that are missed or unconfirmed, and errors."""
        from satgen.experiments.agreement import find_failures

        return [] if self._is_planned_only else [failure.message for failure in find_failures(self._sweep)]

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | Sequence[dict[str, Any]]:
        return self._cells[index]

    def __len__(self) -> int:
        return len(self._cells)

    def __bool__(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        from satgen.experiments.text_tables import list_cells, to_terminal

        table = list_cells(self._sweep) if self._is_planned_only else to_terminal(self._sweep)
        return "\n".join([table, *(f"FAILED: {failure}" for failure in self.failures)])

    def __repr__(self) -> str:
        return f"<SweepResults {self._sweep.name}: {len(self)} cells, failures: {len(self.failures)}>"

    def _repr_html_(self) -> str | None:
        from satgen.experiments.html_report import to_fragment

        return None if self._is_planned_only else to_fragment(self._sweep)
