"""Reads a config, and spells out its cells."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from satgen.errors import InputError
from satgen.experiments.cells import Cell, File, Request
from satgen.experiments.expectations import read_expected
from satgen.experiments.sources import Sources
from satgen.experiments.tasks import TASKS
from satgen.formats.net_names import NET_NAME
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.nodes import Node, load_yaml, whole_number
from satgen.limits import parse_size
from satgen.spaces.settings import BACKENDS, PAPER_METHODS, Settings, split_method

T = TypeVar("T")
Entry = dict[str, Node]  # a model's keys, on top of those of the whole config

MAX_CELLS = 100_000
SHARED_KEYS = (
    "task",
    "parameters",
    "methods",
    "backends",
    "orders",
    "reductions",
    "repeats",
    "repeat_under",
    "columns",
    "timeout",
    "memory",
)
CONFIG_KEYS = ("models", *SHARED_KEYS)
ENTRY_KEYS = ("model", NET_NAME, "name", "expected", *SHARED_KEYS)

_RANGE = re.compile(r"(-?\d{1,18})\s*\.\.\s*(-?\d{1,18})(?:\s+step\s+(\d{1,18}))?", re.ASCII)
_DURATION = re.compile(
    r"([\d.]{1,20})\s*(s|secs?|seconds?|m|mins?|minutes?|h|hours?)", re.ASCII | re.IGNORECASE
)
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600}

_log = logging.getLogger("satgen")


def read_config(path: Path, timeout: float | None = None, memory: str | None = None) -> list[Request]:
    """Every cell once, in the order of the table. `timeout` and `memory` replace the config's."""
    root = load_yaml(path)
    if root.is_mapping and {"places", "transitions", "variables", "events"} & root.mapping().keys():
        raise root.error("this is a model, not a config; name it under `models:`, or use `satgen count`")
    config = root.mapping(CONFIG_KEYS, required=("models",))
    shared = {name: node for name, node in config.items() if name != "models"}
    sources = Sources(path.parent)
    requests: list[tuple[Request, bool]] = []
    for node in _some(config["models"]):
        entry = shared | (
            {"model": node} if node.is_scalar else node.mapping(ENTRY_KEYS, required=("model",))
        )
        for request in _requests(entry, sources):
            requests.append((request, _given(entry, "reductions") is not None))
            if len(requests) > MAX_CELLS:
                raise _too_many(node)
    if timeout is not None and math.isnan(timeout):
        raise InputError("the timeout must be a number of seconds")
    size = None if memory is None else parse_size(memory)
    return _distinct([_limited(request, timeout, size) for request in _with_fair_rows(requests)])


def _requests(entry: Entry, sources: Sources) -> Iterator[Request]:
    task = _optional(entry, "task", lambda node: _choice(node, "task", tuple(TASKS)), "count")
    instances: list[dict[str, int | str]] = _optional(entry, "parameters", _instances, [{}])
    expected = read_expected(entry.get("expected"), instances)
    if net := _given(entry, NET_NAME):
        instances = [{NET_NAME: net.text(), **instance} for instance in instances]
    orders: list[tuple[str | None, tuple[File, ...]]] = [(None, ())]
    if given := _given(entry, "orders"):
        orders = [sources.order(node) for node in _some(given)]
    models = sources.models(entry["model"])
    if len(models) > 1 and "name" in entry:
        raise entry["name"].error(f"one name cannot stand for the {len(models)} files of this pattern")
    common: dict[str, Any] = {
        "model": _optional(entry, "name", Node.text, ""),
        "task": task,
        "timeout": _optional(entry, "timeout", _seconds, None),
        "memory": _optional(entry, "memory", _size, None),
        "repeat_under": _optional(entry, "repeat_under", lambda node: _seconds(node, "repeat_under"), None),
        "columns": _columns(given, task) if (given := _given(entry, "columns")) else [],
    }
    for model, (parameters, answers), (ordering, order_files), reductions, (
        method,
        backend,
    ), repeat in product(
        models,
        zip(instances, expected, strict=True),
        orders,
        _optional(entry, "reductions", lambda node: [item.boolean() for item in _some(node)], [True]),
        _ways(entry, task),
        range(1, _optional(entry, "repeats", _repeats, 1) + 1),
    ):
        cell = Cell(
            source=model.shown,
            parameters=parameters,
            method=method,
            backend=backend,
            ordering=ordering,
            reductions=reductions,
            repeat=repeat,
            expected=answers,
            **common,
        )
        yield Request(cell, (model, *order_files), entry["model"].where)


def _given(entry: Entry, key: str) -> Node | None:
    return entry[key] if key in entry and not entry[key].is_null else None


def _optional(entry: Entry, key: str, read: Callable[[Node], T], default: T) -> T:
    node = _given(entry, key)
    return default if node is None else read(node)


def _some(node: Node) -> list[Node]:
    if not node.items():
        raise node.error(
            f"{node.key.value if node.key is not node else 'this list'} needs at least one value"
        )
    return node.items()


def _choice(node: Node, what: str, known: tuple[str, ...]) -> str:
    text = node.text(f"a {what}").strip()
    for name in known:
        if name.lower() == text.lower():
            return name
    hint = did_you_mean(text, known) or f"; choose from {', '.join(known)}"
    raise node.error(f"unknown {what} {text[:60]!r}{hint}")


def _too_many(node: Node) -> InputError:
    return node.error(f"the sweep would have more than the limit of {MAX_CELLS:,} cells")


def _instances(node: Node) -> list[dict[str, int | str]]:
    """A mapping gives every combination of its values; a list of mappings gives those of each."""
    instances: list[dict[str, int | str]] = []
    for grid in _some(node):
        axes = {name: _values(values) for name, values in grid.mapping().items()}
        if len(instances) + math.prod(map(len, axes.values())) > MAX_CELLS:
            raise _too_many(grid)
        instances += [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return instances


def _values(node: Node) -> list[int | str]:
    values: list[int | str] = []
    for item in _some(node):
        text = item.text("a value or a range such as 1..20").strip()
        if match := _RANGE.fullmatch(text):
            first, last, step = int(match[1]), int(match[2]), int(match[3] or 1)
            if last < first or not step:
                raise item.error(f"the range {text} is empty")
            if len(values) + (last - first) // step > MAX_CELLS:
                raise _too_many(item)
            values += range(first, last + 1, step)
        else:
            number = whole_number(text)
            values.append(text if number is None else number)
    return values


def _ways(entry: Entry, task: str) -> list[tuple[str, str]]:
    """Each method on each back end that has it."""
    backends = _optional(
        entry, "backends", lambda node: [_choice(n, "back end", BACKENDS) for n in _some(node)], ["mdd"]
    )
    methods = _given(entry, "methods")
    if own := TASKS[task].methods:
        return list(
            product([_choice(node, "method", own) for node in _some(methods)] if methods else own, backends)
        )
    if methods is None:
        return [("default", backend) for backend in backends]
    ways = [way for node in _some(methods) for way in _ways_of_method(node, backends)]
    for backend in backends:
        if all(backend != used for _, used in ways):
            raise methods.error(f"the {backend} back end has none of these methods; add default, B, CV or V")
    return ways


def _ways_of_method(node: Node, backends: list[str]) -> list[tuple[str, str]]:
    text = node.text("a method").strip()
    ways, refusals = [], []
    for name, backend in product(PAPER_METHODS if text.lower() == "paper" else (text,), backends):
        try:
            ways.append((Settings(*split_method(name), backend).method, backend))
        except InputError as refusal:
            refusals.append((backend, refusal.cause))
    if not ways:
        cause = refusals[0][1]
        hint = did_you_mean(text, ("default", "paper", *PAPER_METHODS)) if "unknown" in cause else ""
        raise node.error(f"unknown method {text[:60]!r}{hint}" if hint else cause)
    for backend in dict(refusals):
        _log.info("%s is left out on the %s back end, which has no such method", text, backend)
    return ways


def _columns(node: Node, task: str) -> list[str]:
    known = TASKS[task].columns
    names = list(dict.fromkeys(_choice(item, "column", tuple(known)) for item in _some(node)))
    if known[names[0]].is_text:
        raise node.error(f"the first column decides which cell is best, and {names[0]} is no number")
    return names


def _repeats(node: Node) -> int:
    if not 1 <= node.integer() <= MAX_CELLS:
        raise node.error(f"repeats must be from 1 to {MAX_CELLS:,}")
    return node.integer()


def _seconds(node: Node, what: str = "a timeout") -> float:
    match = _DURATION.fullmatch(node.text("a number of seconds").strip())
    if match:
        seconds = (
            Node(match[1], node.file, node.line, node.column).number() * _SECONDS_IN[match[2][0].lower()]
        )
    else:
        seconds = node.number()
    if seconds <= 0:
        raise node.error(f"{what} must be more than 0 seconds; leave it out for none")
    return seconds


def _size(node: Node) -> int:
    text = node.text("a memory size")
    try:
        size = parse_size(text)
    except InputError as error:
        raise node.error(error.cause) from None
    if size < 2**20:
        raise node.error(f"the memory size {text} is under a megabyte; give it a unit, as in 512M or 4G")
    return size


def _limited(request: Request, timeout: float | None, memory: int | None) -> Request:
    timeout = timeout or request.cell.timeout
    finite = None if timeout == math.inf else timeout
    return request._replace(cell=replace(request.cell, timeout=finite, memory=memory or request.cell.memory))


def _row(cell: Cell) -> tuple[object, ...]:
    return cell.model, cell.source, frozenset(cell.parameters.items()), cell.task, cell.ordering


def _with_fair_rows(requests: list[tuple[Request, bool]]) -> Iterator[Request]:
    """The paper's methods work on the whole model, so their neighbours must too, unless told otherwise."""
    whole = {_row(request.cell) for request, _ in requests if request.cell.method in PAPER_METHODS}
    for request, told in requests:
        if not told and _row(request.cell) in whole:
            request = request._replace(cell=replace(request.cell, reductions=False))
        yield request


def _distinct(requests: list[Request]) -> list[Request]:
    kept: dict[object, Request] = {}
    for request in requests:
        cell = request.cell
        first = kept.setdefault(
            (_row(cell), cell.method, cell.backend, cell.reductions, cell.repeat), request
        )
        if first.cell != cell:
            raise InputError(
                f"{cell.instance}, {cell.way} is also on line {first.where.line}, "
                "with other limits or expected values, or other columns",
                request.where,
            )
    return list(kept.values())
