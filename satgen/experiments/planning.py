"""Reads every model before the first cell runs, and gives each cell its identity."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial

from satgen import __version__
from satgen.errors import InputError, InternalError
from satgen.experiments.cells import FAULTS, Request, Result
from satgen.experiments.expectations import name_answers
from satgen.experiments.isolation import Job
from satgen.experiments.pool import Runner
from satgen.experiments.work import inspect_model
from satgen.model.identity import digest

_LEAST_SECONDS_TO_READ = 60.0
_MOST_FAULTS_SHOWN = 10


def plan(requests: list[Request], runner: Runner) -> list[Request]:
    """The same requests with name, hash and key. Raises the faults of all the models at once."""
    groups: dict[object, list[Request]] = defaultdict(list)
    for request in requests:
        groups[_instance(request)].append(request)
    instances = list(groups)
    looks = {instances[index]: look for index, look in runner.run(list(map(_inspection, groups.values())))}
    planned = []
    faults: dict[str, InputError] = {}
    for request in requests:
        try:
            planned.append(_identified(request, looks[_instance(request)]))
        except InputError as fault:
            faults.setdefault(str(fault), fault)
    if faults:
        first, *others = faults.values()
        lines = [first.cause, *map(str, others[:_MOST_FAULTS_SHOWN])]
        if others[_MOST_FAULTS_SHOWN:]:
            lines.append(f"and {len(others) - _MOST_FAULTS_SHOWN} more")
        raise InputError("\n".join(lines), first.where)
    return _with_distinct_names(planned)


def _instance(request: Request) -> object:
    cell = request.cell
    return cell.source, frozenset(cell.parameters.items()), cell.task == "measure" and cell.asked


def _inspection(group: list[Request]) -> Job:
    """The requests share their first file, and their last if that holds properties."""
    first = group[0]
    properties = first.files[-1:] if "properties" in first.cell.questions else ()
    orders = {
        file.shown: file
        for request in group
        for file in request.files[1 : len(request.files) - len(properties)]
    }
    timeouts = [request.cell.timeout or 0 for request in group]
    timeout = max(_LEAST_SECONDS_TO_READ, *timeouts) if all(timeouts) else None
    return Job(partial(inspect_model, first.cell), (first.files[0], *orders.values(), *properties), timeout)


def _identified(request: Request, look: Result) -> Request:
    """A model that cannot be read within the limits is no fault of the config: its cells will say so."""
    cell = request.cell
    if look.get("error") in FAULTS:
        with_parameters = f" (with {cell.assignments})" if cell.parameters else ""
        if look["error"] != InputError.kind:
            raise InternalError(f"{cell.source}: {look['message']}{with_parameters}")
        raise InputError(look["message"] + with_parameters, request.where)
    expected = cell.expected
    if "questions" in look:
        try:
            expected = name_answers(expected, look["questions"][cell.task], cell.task == "measure")
        except ValueError as fault:
            raise InputError(f"{cell.source}: {fault}", request.where) from None
    model, *others = request.files
    settings = cell.task, cell.method, cell.backend, cell.ordering, cell.reductions, cell.repeat
    content = look.get("hash", model.digest), [file.digest for file in others], cell.functions, cell.questions
    key = digest([__version__, cell.model, cell.source, cell.parameters, settings, content])[:32]
    name = cell.model or look.get("name") or cell.source
    return request._replace(
        cell=replace(cell, model=name, expected=expected, model_hash=look.get("hash"), key=key)
    )


def _with_distinct_names(requests: list[Request]) -> list[Request]:
    sources: dict[str, set[str]] = defaultdict(set)
    for request in requests:
        sources[request.cell.model].add(request.cell.source)
    return [
        request._replace(cell=replace(cell, model=f"{cell.model} ({cell.source})"))
        if len(sources[(cell := request.cell).model]) > 1
        else request
        for request in requests
    ]
