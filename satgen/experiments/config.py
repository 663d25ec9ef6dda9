"""Reads a config, and spells out its cells."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from satgen.errors import InputError
from satgen.experiments.cells import Cell, File, Request
from satgen.experiments.expectations import read_expected
from satgen.experiments.functions import Function
from satgen.experiments.grids import MAX_CELLS, read_instances, some, too_many
from satgen.experiments.sources import ORDERS, Sources
from satgen.experiments.tasks import TASKS
from satgen.formats.net_names import NET_NAME
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.nodes import Node, load_yaml
from satgen.limits import parse_size
from satgen.spaces.settings import ALGORITHMS, BACKENDS, PAPER_METHODS, Settings, split_method

T = TypeVar("T")
Entry = dict[str, Node]  # a model's keys, on top of those of the whole config

QUESTION_KEYS = ("query", "properties", "property", "precision")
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
    *QUESTION_KEYS,
)
CONFIG_KEYS = ("models", *SHARED_KEYS)
ENTRY_KEYS = ("model", NET_NAME, "name", "expected", *SHARED_KEYS)

_DURATION = re.compile(
    r"([\d.]{1,20})\s*(s|secs?|seconds?|m|mins?|minutes?|h|hours?)", re.ASCII | re.IGNORECASE
)
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600}

_log = logging.getLogger("satgen")


class Functions(NamedTuple):
    """A caller's own orders and methods, by name. A config holds only these names, and never any code."""

    orders: Mapping[str, Function] = {}
    methods: Mapping[str, Function] = {}


_NO_FUNCTIONS = Functions()


def name_of(path: Path) -> str:
    """The name of the sweep, and of its folder."""
    return path.name.removesuffix(".gz").rsplit(".", 1)[0]


def read_config(
    path: Path, timeout: float | None = None, memory: str | None = None, functions: Functions = _NO_FUNCTIONS
) -> list[Request]:
    """Every cell once, in the order of the table. `timeout` and `memory` replace the config's."""
    return requests_of(load_yaml(path), path, timeout, memory, functions)


def requests_of(
    root: Node, path: Path | None, timeout: float | None, memory: str | None, functions: Functions
) -> list[Request]:
    """`read_config` for a config that is read already, and may have no file."""
    if root.is_mapping and {"places", "transitions", "variables", "events"} & root.mapping().keys():
        raise root.error("this is a model, not a config; name it under `models:`, or use `satgen count`")
    config = root.mapping(CONFIG_KEYS, required=("models",))
    shared = {name: node for name, node in config.items() if name != "models"}
    entries = [
        shared | ({"model": node} if node.is_scalar else node.mapping(ENTRY_KEYS, required=("model",)))
        for node in some(config["models"])
    ]
    _refuse_idle_questions(entries)
    sources, unlisted = Sources(path), _unlisted(functions, entries)
    requests: list[tuple[Request, bool]] = []
    for node, entry in zip(config["models"].items(), entries, strict=True):
        for request in _requests(entry, sources, functions, unlisted):
            requests.append((request, _given(entry, "reductions") is not None))
            if len(requests) > MAX_CELLS:
                raise too_many(node)
    _require_use(functions, [request for request, _ in requests])
    if timeout is not None and math.isnan(timeout):
        raise InputError("the timeout must be a number of seconds")
    size = None if memory is None else parse_size(memory)
    return _distinct([_limited(request, timeout, size) for request in _with_fair_rows(requests)])


def _unlisted(functions: Functions, entries: list[Entry]) -> Functions:
    """Those that no entry names. They join every entry whose task can use them."""

    def of(key: str, given: Mapping[str, Function], taken: Iterable[str]) -> dict[str, Function]:
        for name in given:
            if not name or name != name.strip() or name.lower() in map(str.lower, taken):
                raise InputError(
                    f"the name {name!r} in {key} is blank or one of satgen's own; choose another"
                )
        nodes = (node for entry in entries if key in entry for node in entry[key].items())
        listed = {node.text().strip() for node in nodes if node.is_scalar}
        return {name: function for name, function in given.items() if name not in listed}

    own_methods = ("default", "paper", *PAPER_METHODS, *ALGORITHMS)
    return Functions(of("orders", functions.orders, ORDERS), of("methods", functions.methods, own_methods))


def _require_use(functions: Functions, requests: list[Request]) -> None:
    used = {function.title for request in requests for function in request.functions.values()}
    for function in (*functions.orders.values(), *functions.methods.values()):
        if function.title not in used:
            raise InputError(f"no task of this config can use {function.title}")


def _task(entry: Entry) -> str:
    return _optional(entry, "task", lambda node: _choice(node, "task", tuple(TASKS)), "count")


def _refuse_idle_questions(entries: list[Entry]) -> None:
    """A key at the top may be meant for only some of the entries."""
    given = [
        (node, _task(entry)) for entry in entries for key in QUESTION_KEYS if (node := _given(entry, key))
    ]
    used = {node for node, task in given if task == "measure"}
    for node, _ in given:
        if node not in used:
            raise node.key.error(f"{node.key.text()} needs `task: measure`")


def _questions(entry: Entry, sources: Sources) -> tuple[dict[str, Any], tuple[File, ...]]:
    """As `Cell.questions` holds them, and the property file if there is one."""
    questions: dict[str, Any] = {}
    files: tuple[File, ...] = ()
    if node := _given(entry, "query"):
        named = node.mapping().items() if node.is_mapping else (("", item) for item in some(node))
        questions["query"] = [[name, item.text("a question, in quotes").strip()] for name, item in named]
    if node := _given(entry, "properties"):
        files = (sources.properties(node),)
        questions["properties"] = files[0].shown
    if node := _given(entry, "property"):
        questions["property"] = [item.text("the name of a property") for item in some(node)]
    if node := _given(entry, "precision"):
        if not 0 < node.number() < 1:
            raise node.error("the precision must lie between 0 and 1")
        questions["precision"] = node.number()
    return questions, files


def _requests(entry: Entry, sources: Sources, functions: Functions, unlisted: Functions) -> Iterator[Request]:
    task = _task(entry)
    questions, property_files = _questions(entry, sources) if task == "measure" else ({}, ())
    instances: list[dict[str, int | str]] = _optional(entry, "parameters", read_instances, [{}])
    expected = read_expected(entry.get("expected"), instances)
    if net := _given(entry, NET_NAME):
        instances = [{NET_NAME: net.text(), **instance} for instance in instances]
    takes = TASKS[task].takes_functions
    own_orders = functions.orders if "order" in takes else {}
    own_methods = functions.methods if "method" in takes else {}
    orders: list[tuple[str | None, tuple[File, ...]]] = [(None, ())]
    if given := _given(entry, "orders"):
        orders = [
            (name, ()) if (name := node.text("an order").strip()) in own_orders else sources.order(node)
            for node in some(given)
        ]
    orders += [(name, ()) for name in own_orders if name in unlisted.orders]
    models = sources.models(entry["model"])
    if len(models) > 1 and "name" in entry:
        raise entry["name"].error(f"one name cannot stand for the {len(models)} files of this pattern")
    common: dict[str, Any] = {
        "model": _optional(entry, "name", Node.text, ""),
        "task": task,
        "questions": questions,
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
        _optional(entry, "reductions", lambda node: [item.boolean() for item in some(node)], [True]),
        _ways(entry, task, own_methods, [name for name in own_methods if name in unlisted.methods]),
        range(1, _optional(entry, "repeats", _repeats, 1) + 1),
    ):
        chosen = {"order": own_orders.get(ordering or ""), "method": own_methods.get(method)}
        own = {role: function for role, function in chosen.items() if function}
        cell = Cell(
            source=model.shown,
            parameters=parameters,
            method=method,
            backend=backend,
            ordering=ordering,
            reductions=reductions,
            repeat=repeat,
            expected=answers,
            functions={role: function.fingerprint for role, function in own.items()},
            **common,
        )
        yield Request(cell, (model, *order_files, *property_files), entry["model"].where, own)


def _given(entry: Entry, key: str) -> Node | None:
    return entry[key] if key in entry and not entry[key].is_null else None


def _optional(entry: Entry, key: str, read: Callable[[Node], T], default: T) -> T:
    node = _given(entry, key)
    return default if node is None else read(node)


def _choice(node: Node, what: str, known: tuple[str, ...]) -> str:
    text = node.text(f"a {what}").strip()
    for name in known:
        if name.lower() == text.lower():
            return name
    hint = did_you_mean(text, known) or f"; choose from {', '.join(known)}"
    raise node.error(f"unknown {what} {text[:60]!r}{hint}")


def _ways(entry: Entry, task: str, functions: Container[str], added: list[str]) -> list[tuple[str, str]]:
    """Each method on each back end that has it. The `added` functions follow those that are listed."""
    backends = _optional(
        entry, "backends", lambda node: [_choice(n, "back end", BACKENDS) for n in some(node)], ["mdd"]
    )
    methods = _given(entry, "methods")
    if own := TASKS[task].methods:
        return list(
            product([_choice(node, "method", own) for node in some(methods)] if methods else own, backends)
        )
    if methods is None:
        return list(product(["default", *added], backends))
    ways = [way for node in some(methods) for way in _ways_of_method(node, backends, functions)]
    ways += product(added, backends)
    for backend in backends:
        if all(backend != used for _, used in ways):
            raise methods.error(f"the {backend} back end has none of these methods; add default, B, CV or V")
    return ways


def _ways_of_method(node: Node, backends: list[str], functions: Container[str]) -> list[tuple[str, str]]:
    text = node.text("a method").strip()
    if text in functions:
        return [(text, backend) for backend in backends]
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
    names = list(dict.fromkeys(_choice(item, "column", tuple(known)) for item in some(node)))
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
    """The paper's methods and a caller's work on the whole model, so by default their neighbours do too."""
    cells = (request.cell for request, _ in requests)
    whole = {_row(cell) for cell in cells if cell.method in PAPER_METHODS or "method" in cell.functions}
    for request, told in requests:
        if not told and _row(request.cell) in whole:
            request = request._replace(cell=replace(request.cell, reductions=False))
        yield request


def _distinct(requests: list[Request]) -> list[Request]:
    kept: dict[object, Request] = {}
    for request in requests:
        cell = request.cell
        first = kept.setdefault(
            (_row(cell), cell.method, cell.backend, cell.reductions, cell.repeat, cell.asked), request
        )
        if first.cell != cell:
            place = f"on line {first.where.line}" if first.where.line else f"at {first.where}"
            raise InputError(
                f"{cell.instance}, {cell.way} is also {place}, "
                "with other limits or expected values, or other columns",
                request.where,
            )
    return list(kept.values())
