"""The keyword arguments of the API, and what they become inside."""

from __future__ import annotations

import io
import operator
import os
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, ValuesView
from numbers import Integral, Real
from reprlib import repr as brief_repr
from typing import Any, Literal, TypedDict

from satgen.api.goal_protocol import GoalSet
from satgen.errors import InputError
from satgen.formats.text import did_you_mean
from satgen.formats.valuations import Given
from satgen.limits import Limits, parse_size
from satgen.model.model import Property
from satgen.spaces.settings import LISTED, Settings

File = str | os.PathLike[str]
Texts = str | Sequence[str]
Order = Callable[[Any], Iterable[str | Sequence[str]]]  # from a `Model` to its levels
Algorithm = Callable[[Any, Any], Any]  # from a `Model` and its initial `StateSet` to the reachable one
Conditions = str | Given | GoalSet | Sequence[str | Given | GoalSet]


class Options(TypedDict, total=False):
    """As the command's options of the same names."""

    algorithm: str | Algorithm | None
    reduction: str | None
    backend: str
    order: File | Sequence[str | Sequence[str]] | Order | None
    reductions: bool
    jobs: int | None
    timeout: float | None
    memory: int | str | None
    technique: Texts
    without: Texts
    seed: int


class Questions(TypedDict, total=False):
    """As the options of `satgen check`."""

    deadlock: bool
    live: bool
    quasi_live: bool
    one_safe: bool
    stable_marking: bool
    reversible: bool
    sound: bool
    bounds: bool
    invariant: Conditions
    reachable: Conditions
    bound: Texts
    ctl: Texts
    ltl: Texts
    formulas: File | Sequence[File]
    property: Texts
    fair: Texts
    fair_events: Texts
    weak_fair: Texts
    strong_fair: Texts
    search: Literal["auto", "forward", "frontier", "backward"]
    representation: Literal["vector", "multi-terminal"]
    traces: bool
    shortest: bool


class QuestionsAndOptions(Questions, Options, total=False):
    pass


class MeasureOptions(TypedDict, total=False):
    """As the options of `satgen measure`. `parameters` are the constants of the questions."""

    query: Texts
    properties: File | None
    property: Texts
    parameters: Mapping[str, float | str]
    precision: float
    distribution: bool
    order: File | Sequence[str | Sequence[str]] | Order | None
    jobs: int | None
    timeout: float | None
    memory: int | str | None


def refuse_unknown(keywords: Iterable[str], allowed: Any) -> None:
    """`allowed` is one of the classes above."""
    for name in keywords:
        if name not in allowed.__annotations__:
            raise TypeError(
                f"unexpected keyword argument {name!r}{did_you_mean(name, allowed.__annotations__)}"
            )


def settings_from(options: Mapping[str, Any]) -> Settings:
    names = ("algorithm", "reduction", "backend", "order", "jobs", "seed", "representation")
    given = {name: options[name] for name in names if options.get(name) is not None}
    if isinstance(given.get("order"), os.PathLike):
        given["order"] = os.path.abspath(given["order"])  # so that a file may be called `auto`
    listed: tuple[tuple[str, ...], ...] = ()
    if is_list(given.get("order")):
        listed, given["order"] = listed_levels(given["order"]), LISTED
    if not isinstance(reduce := options.get("reductions", True), bool):
        raise InputError(f"reductions must be True or False, not {reduce!r}")
    for name, value in given.items():
        is_number = name in ("jobs", "seed")
        if not isinstance(value, Integral if is_number else str):
            raise InputError(f"{name} must be {'a whole number' if is_number else 'a string'}, not {value!r}")
    techniques, without = (tuple(texts(name, options.get(name))) for name in ("technique", "without"))
    return Settings(**given, techniques=techniques, without=without, reduce=reduce, listed_order=listed)


def listed_levels(levels: Iterable[Any]) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(texts("a level of the order", level)) for level in levels)


def chance_from(seed: int | random.Random | None) -> random.Random:
    return seed if isinstance(seed, random.Random) else random.Random(seed and operator.index(seed))


def manner_from(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The checker's arguments that say how to check."""
    return {name: keywords[name] for name in ("search", "traces", "shortest") if name in keywords}


def limits_from(options: Mapping[str, Any]) -> Limits:
    memory = options.get("memory")
    return Limits(seconds(options.get("timeout")), None if memory is None else parse_size(str(memory)))


def seconds(timeout: Any) -> float | None:
    if timeout is not None and not (isinstance(timeout, Real) and float(timeout) > 0):
        raise InputError(f"the timeout must be a number of seconds above 0, not {timeout!r}")
    return None if timeout is None else float(timeout)


def flag(name: str, value: Any) -> bool:
    """A formula or a list would be true, and its content lost."""
    if isinstance(value, Iterable):
        raise InputError(f"{name} takes True or False, not {brief_repr(value)}")
    return bool(value)


def texts(name: str, value: Any) -> list[str]:
    """One string or path, or a list of them."""
    items = _items(value)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise InputError(f"{name} takes a string or a list of strings, not {brief_repr(value)}")
    return list(map(os.fspath, items))


def conditions(name: str, value: Any) -> list[str | Given | Property]:
    """One formula or state, or a list of them. A `Property` stands in for a set."""
    items = _items(value)
    if not all(isinstance(item, str | Property) or hasattr(item, "items") for item in items):
        raise InputError(
            f"{name} takes a string, a dict of values, a StateSet, or a list of them, not {brief_repr(value)}"
        )
    return items


def _items(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [] if value is None else [value]


def is_list(value: Any) -> bool:
    """Whether it holds items in an order. A dict, a set, bytes and an open file iterate too, but are not."""
    if isinstance(value, str | bytes | bytearray | io.IOBase) or hasattr(value, "items"):
        return False
    return isinstance(value, Sequence | Iterator | ValuesView) or getattr(value, "ndim", 0) > 0
