"""What Python calls. Operands hang from handles, so an entry may collect before it starts."""

from __future__ import annotations

from satgen.kernels.bdd.restriction import restrict
from satgen.kernels.boolean.dispatch import (
    and_exists,
    choose,
    conjoin,
    decide,
    differ,
    disjoin,
    rename,
    satisfiable,
    subtract,
    tidy,
    unite,
)
from satgen.kernels.boolean.search import Step, search
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore
from satgen.kernels.boolean.sums import Term, at_most
from satgen.kernels.boolean.surveys import begin_survey, expand, list_model, list_nodes
from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.memory import allocate, append, new_vector

BOTH, EITHER, ONLY_FIRST, EXACTLY_ONE, SIMPLIFIED, UNITED = range(6)
NODES, EXPANSION, MODEL = range(3)


@entry
def set_up(store: BooleanStore) -> None:
    store.cells = I64(allocate(store, 16))
    store.rows = new_vector(store)
    append(store, store.pinned, int(store.held))


@entry
def combine(store: BooleanStore, connective: int, f: int, g: int) -> int:
    collect_if_due(store)
    if connective == BOTH:
        return conjoin(store, f, g)
    if connective == EITHER:
        return disjoin(store, f, g)
    if connective == UNITED:
        return unite(store, f, g)
    if connective == ONLY_FIRST:
        return subtract(store, f, g)
    if connective == EXACTLY_ONE:
        return differ(store, f, g)
    return tidy(store, f) if store.ternary else restrict(store, f, g)


@entry
def if_then_else(store: BooleanStore, f: int, g: int, h: int) -> int:
    collect_if_due(store)
    return choose(store, f, g, h)


@entry
def cube(store: BooleanStore, literals: I64, count: int) -> int:
    """Literals are signed levels, lowest level first."""
    collect_if_due(store)
    f = TRUE
    for index in range(count):
        level = literals[index]
        f = decide(store, level, FALSE, f) if level > 0 else decide(store, -level, f, FALSE)
    return f


@entry
def product(store: BooleanStore, f: int, g: int, hidden: I64) -> int:
    collect_if_due(store)
    return and_exists(store, f, g, hidden)


@entry
def renamed(store: BooleanStore, f: int, names: I64) -> int:
    collect_if_due(store)
    return rename(store, f, names)


@entry
def bounded(store: BooleanStore, f: int, terms: Term, bound: int) -> int:
    collect_if_due(store)
    return at_most(store, f, terms, bound)


@entry
def searched(store: BooleanStore, operation: int, steps: Step, f: int, within: int) -> int:
    return search(store, operation, steps, f, within)


@entry
def has_model(store: BooleanStore, f: int) -> int:
    collect_if_due(store)
    return satisfiable(store, f)


@entry
def survey(store: BooleanStore, kind: int, f: int) -> int:
    """Returns the number of rows."""
    begin_survey(store)
    if kind == NODES:
        list_nodes(store, f)
    elif kind == EXPANSION:
        expand(store, f)
    else:
        list_model(store, f)
    return store.rows.count
