"""What happens inside an isolated process: a first look at a model, or one cell."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from satgen.experiments.cells import Cell, Result
from satgen.experiments.functions import Function
from satgen.experiments.measures import CellQuestions
from satgen.experiments.tasks import TASKS, Trial
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.identity import chain_hash, model_hash
from satgen.model.model import Model
from satgen.platform import peak_resident_bytes
from satgen.racing.order_sources import order_from
from satgen.spaces.settings import Settings, split_method
from satgen.structure.ordering.named import HEURISTICS


def _read(cell: Cell, paths: list[Path], limits: Limits) -> tuple[Model, list[Path], CellQuestions | None]:
    """The model, the order files, and the questions if the cell is a measure."""
    asked = CellQuestions(cell, paths) if cell.task == "measure" else None
    parameters = asked.questions.model_parameters() if asked else cell.parameters
    orders = paths[1:-1] if "properties" in cell.questions else paths[1:]
    return load_model(paths[0], parameters, check=limits.check), orders, asked


def inspect_model(cell: Cell, paths: list[Path], limits: Limits) -> Result:
    """Reads the model, the order files and the questions, so that their faults show before any cell runs."""
    model, orders, asked = _read(cell, paths, limits)
    for path in orders:
        order_from(str(path), model)
    if asked:
        questions = {cell.task: tuple(asked.inspect(model, limits))}
        return {"name": model.name, "hash": chain_hash(model), "questions": questions}
    questions = {name: task.questions(model) for name, task in TASKS.items()}
    return {"name": model.name, "hash": model_hash(model), "questions": questions}


def run_cell(cell: Cell, functions: Mapping[str, Function], paths: list[Path], limits: Limits) -> Result:
    own = {role: function.load(limits) for role, function in functions.items()}
    limits.restart()  # no cell's time holds an import
    task = TASKS[cell.task]
    algorithm, reduction = (None, None) if task.methods or "method" in own else split_method(cell.method)
    model, orders, asked = _read(cell, paths, limits)
    order = str(orders[0]) if orders else cell.ordering
    # One core a cell: its time must not depend on how many others run beside it.
    settings = Settings(algorithm, reduction, cell.backend, order, cell.reductions, jobs=1, exact=True)
    if "order" in own:
        settings = own["order"](model, settings)
    result = task.run(Trial(model, settings, limits, cell.method, own.get("method"), asked))
    if "error" in result:
        return result
    limits.check()
    searched = model.order is None if order is None else "order" in own or order in ("auto", *HEURISTICS)
    return result | {"total_seconds": limits.elapsed, "peak_rss": peak_resident_bytes(), "searched": searched}
