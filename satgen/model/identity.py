"""A fingerprint of a model, the same in every process and for every way of writing its file."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from satgen.errors import Location
from satgen.model import measures, reals
from satgen.model.expressions import Expr, fold
from satgen.model.lazy_tuple import LazyTuple
from satgen.model.model import Model, Variable

_NEVER_HASHED = ("shown_places", "shown_events", "stochastic", "measures")
# Stored results hold a model's hash, so any other field counts only where it is set.
_ALWAYS_HASHED = (
    "name", "variables", "events", "initially", "properties", "fairness", "infinite_paths", "order",
    "parameters", "arrays", "definitions", "place_groups", "event_groups", "units", "colours", "coloured",
    "valuation",
)  # fmt: skip


def digest(value: Any) -> str:
    """The SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def model_hash(model: Model) -> str:
    """Covers meaning, names, declared order and properties, but not where they were written.

    Rates bear on no count and no verdict, so stored ones stay valid when a model gains them.
    """
    meaning = {
        field.name: getattr(model, field.name)
        for field in fields(model)
        if field.name not in _NEVER_HASHED and (field.name in _ALWAYS_HASHED or getattr(model, field.name))
    }
    meaning["event_groups"] = {name: tuple(members) for name, members in model.event_groups.items()}
    return digest({name: _as_json(value) for name, value in meaning.items()} | {"source": None})


def chain_hash(model: Model) -> str:
    """Covers also the rates, the rewards and the measures."""
    return digest([model_hash(model), _as_json((model.stochastic, model.measures))])


def behaviour_hash(model: Model) -> str:
    """Covers only what decides the reachable set. Saved sets hold it, so it must stay as it is."""
    return digest(_as_json((model.variables, model.events, model.initially, model.valuation)))


def _as_json(whole: Any) -> Any:
    expressions: dict[Expr, str] = {}

    def plain(value: Any) -> Any:
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, Expr):
            return expressions.get(value) or fold(value, _digest_of_node, expressions)
        if isinstance(value, reals.Real):
            return reals.fold(value, lambda r, args: digest([r.op.name, str(r.value), plain(r.expr), args]))
        if isinstance(value, Fraction):
            return str(value)
        if isinstance(value, Location):
            return None
        if isinstance(value, Variable):
            return [list(part) if isinstance(part, range) else plain(part) for part in value]
        if isinstance(value, tuple | list | LazyTuple):
            return [plain(part) for part in value]
        if isinstance(value, range):
            return [value.start, value.stop, value.step]
        if isinstance(value, Mapping | Set):
            members = value.items() if isinstance(value, Mapping) else value
            return sorted(map(plain, members), key=repr)
        if is_dataclass(value):
            parts = {field.name: plain(getattr(value, field.name)) for field in fields(value)}
            return {type(value).__name__: parts} if type(value).__module__ == measures.__name__ else parts
        raise TypeError(f"a model cannot hold a {type(value).__name__}")

    return plain(whole)


def _digest_of_node(expr: Expr, operands: list[str]) -> str:
    return digest([expr.op.name, expr.value, operands])
