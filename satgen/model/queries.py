"""What can be asked of a model, as typed data. Two queries are equal if they ask the same."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Kind, Model, Property

Groups = Mapping[str, Sequence[int]]


@dataclass(frozen=True)
class Query:
    name: str = field(default="", compare=False, kw_only=True)  # for messages


@dataclass(frozen=True)
class Reachability(Query):
    """Whether some reachable state meets `goal`, which may speak of enabled events and of deadlock."""

    goal: Expr


@dataclass(frozen=True)
class Ctl(Query):
    """Whether the formula holds in every initial state."""

    formula: Expr


@dataclass(frozen=True)
class Ltl(Query):
    """Whether the formula holds on every fair path."""

    formula: Expr


class Maximum(Query):
    """A largest value over the reachable states, `math.inf` if there is none. It may be narrowed stepwise."""


@dataclass(frozen=True)
class Bound(Maximum):
    number: Expr


class Liveness(Query):
    """Whether every transition can always fire again."""


class QuasiLiveness(Query):
    """Whether every transition can fire."""


class StableMarking(Query):
    """Whether some place holds the same number of tokens in every reachable marking."""


class Reversibility(Query):
    """Whether an initial state can be reached again from every state."""


class Soundness(Query):
    """Whether a workflow net can always complete, completes cleanly, and has no dead transition."""


class FaultFreedom(Query):
    """That no event faults in a reachable state. The answer is never false: the fault is raised instead."""


class Metric(Query):
    """A figure of the state space."""


class StateCount(Metric):
    pass


class EdgeCount(Metric):
    """Pairs of a state and an event enabled in it."""


class MaxTokensInPlace(Metric, Maximum):
    pass


class MaxTokensPerMarking(Metric, Maximum):
    pass


class ReachableSet(Query):
    """The states themselves; the answer is a `Space`."""


class VariableOrder(Query):
    """A good order, found with bounded effort; the answer is a `Candidate`."""


METRICS = (StateCount(), EdgeCount(), MaxTokensInPlace(), MaxTokensPerMarking())

_WITHOUT_FORMULA = {
    Kind.LIVE: Liveness,
    Kind.QUASI_LIVE: QuasiLiveness,
    Kind.STABLE_MARKING: StableMarking,
    Kind.REVERSIBLE: Reversibility,
    Kind.SOUND: Soundness,
}


class SignedQuery(NamedTuple):
    """A property's value is the answer to `query`, or if `negated` its opposite."""

    query: Query
    negated: bool = False


def signed_query(model: Model, asked: Property) -> SignedQuery:
    name, kind, formula = asked
    match kind:
        case Kind.DEADLOCK:
            return SignedQuery(Reachability(ex.DEADLOCK, name=name))
        case Kind.REACHABLE:
            return SignedQuery(Reachability(formula, name=name))
        case Kind.INVARIANT:
            return SignedQuery(Reachability(ex.not_(formula), name=name), negated=True)
        case Kind.ONE_SAFE:
            return SignedQuery(Reachability(unsafe(model), name=name), negated=True)
        case Kind.BOUND:
            return SignedQuery(Bound(formula, name=name))
        case Kind.CTL:
            return signed_ctl_query(model, formula, name)
        case Kind.LTL:
            return SignedQuery(Ltl(formula, name=name))
    return SignedQuery(_WITHOUT_FORMULA[kind](name=name))


def classify_ctl(formula: Expr) -> tuple[Kind, Expr]:
    """`EF p` as the reachability of a condition p, `AG p` as its invariance, and any other formula as CTL."""
    if formula.op in (Op.EF, Op.AG) and not formula.args[0].temporal:
        return Kind.REACHABLE if formula.op is Op.EF else Kind.INVARIANT, formula.args[0]
    return Kind.CTL, formula


def signed_ctl_query(model: Model, formula: Expr, name: str = "") -> SignedQuery:
    """`AG p` and `EF p` are questions of reachability, unless fairness or several starts say otherwise."""
    kind, condition = classify_ctl(formula)
    if kind != Kind.CTL and not restricts_paths(model) and not is_multivalued(model):
        if kind == Kind.INVARIANT:
            return SignedQuery(Reachability(ex.not_(condition), name=name), negated=True)
        if has_one_initial_state(model):
            return SignedQuery(Reachability(condition, name=name))
    return SignedQuery(Ctl(formula, name=name))


def with_formula(query: Query, change: Callable[[Expr], Expr]) -> Query:
    """The same kind of query about a changed formula; itself, if it has none."""
    changed = {name: change(value) for name, value in vars(query).items() if isinstance(value, Expr)}
    return replace(query, **changed)  # type: ignore[arg-type]


def formulas_of(queries: Iterable[Query]) -> list[Expr]:
    """The formulas of those queries that have one."""
    return [value for query in queries for value in vars(query).values() if isinstance(value, Expr)]


def restricts_paths(model: Model) -> bool:
    """Whether some maximal path may not count."""
    return bool(model.fairness or model.event_fairness or model.compassion or model.infinite_paths)


def is_multivalued(model: Model) -> bool:
    return model.valuation is not None and len(model.valuation.algebra.cuts) > 1


def has_one_initial_state(model: Model) -> bool:
    return model.initially is ex.TRUE and all(len(variable.initial) == 1 for variable in model.variables)


def numeric_variables(model: Model) -> list[int]:
    """Those that count towards the token maxima. An enumeration's values are mere codes."""
    return [index for index, variable in enumerate(model.variables) if variable.kind != "enumeration"]


def places_of(model: Model) -> Groups:
    """In a coloured net a place is the sum over its colours."""
    return model.place_groups if model.coloured else {v.name: (i,) for i, v in enumerate(model.variables)}


def transitions_of(model: Model) -> Groups:
    """In a coloured net a transition is enabled if any binding is."""
    return model.event_groups if model.coloured else {name: (i,) for i, name in enumerate(model.event_names)}


def tokens_in(members: Sequence[int]) -> Expr:
    return ex.add(*map(ex.var, members))


def unsafe(model: Model) -> Expr:
    """That some place holds more than one token."""
    return ex.or_(*(ex.le(ex.const(2), tokens_in(members)) for members in places_of(model).values()))
