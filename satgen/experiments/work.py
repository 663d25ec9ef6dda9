"""What happens inside an isolated process: a first look at a model, or one cell."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from satgen.experiments.cells import Cell, Result
from satgen.experiments.functions import Function
from satgen.experiments.tasks import TASKS, Trial
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.identity import model_hash
from satgen.platform import peak_resident_bytes
from satgen.racing.order_sources import order_from
from satgen.spaces.settings import Settings, split_method
from satgen.structure.ordering.named import HEURISTICS


def inspect_model(parameters: dict[str, int | str], paths: list[Path], limits: Limits) -> Result:
    """Reads the model and the order files after it, so that their faults show before any cell runs."""
    model = load_model(paths[0], parameters, check=limits.check)
    for path in paths[1:]:
        order_from(str(path), model)
    questions = {name: task.questions(model) for name, task in TASKS.items()}
    return {"name": model.name, "hash": model_hash(model), "questions": questions}


def run_cell(cell: Cell, functions: Mapping[str, Function], paths: list[Path], limits: Limits) -> Result:
    own = {role: function.load(limits) for role, function in functions.items()}
    limits.restart()  # no cell's time holds an import
    task = TASKS[cell.task]
    algorithm, reduction = (None, None) if task.methods or "method" in own else split_method(cell.method)
    order = str(paths[1]) if paths[1:] else cell.ordering
    # One core a cell: its time must not depend on how many others run beside it.
    settings = Settings(algorithm, reduction, cell.backend, order, cell.reductions, jobs=1, exact=True)
    model = load_model(paths[0], cell.parameters, check=limits.check)
    if "order" in own:
        settings = own["order"](model, settings)
    result = task.run(Trial(model, settings, limits, cell.method, own.get("method")))
    if "error" in result:
        return result
    limits.check()
    searched = model.order is None if order is None else "order" in own or order in ("auto", *HEURISTICS)
    return result | {"total_seconds": limits.elapsed, "peak_rss": peak_resident_bytes(), "searched": searched}
