"""The operations that both kinds of diagram have, each sent to the kind that the store holds."""

from __future__ import annotations

from satgen.kernels.bdd.logic import choose as bdd_choose
from satgen.kernels.bdd.logic import conjoin as bdd_conjoin
from satgen.kernels.bdd.logic import differ as bdd_differ
from satgen.kernels.bdd.nodes import decide as bdd_decide
from satgen.kernels.bdd.nodes import high_branch, low_branch
from satgen.kernels.bdd.products import and_exists as bdd_and_exists
from satgen.kernels.bdd.renaming import rename as bdd_rename
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, serial_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.tbd.abstraction import exists as tbd_exists
from satgen.kernels.tbd.abstraction import satisfiable as tbd_satisfiable
from satgen.kernels.tbd.factoring import decide as tbd_decide
from satgen.kernels.tbd.factoring import subtract as tbd_subtract
from satgen.kernels.tbd.factoring import unite as tbd_unite
from satgen.kernels.tbd.logic import branch as tbd_branch
from satgen.kernels.tbd.logic import choose as tbd_choose
from satgen.kernels.tbd.logic import conjoin as tbd_conjoin
from satgen.kernels.tbd.nodes import negate as tbd_negate
from satgen.kernels.tbd.products import and_exists as tbd_and_exists
from satgen.kernels.tbd.pruning import prune
from satgen.kernels.tbd.renaming import rename as tbd_rename


@kernel
def decide(store: BooleanStore, level: int, low: int, high: int) -> int:
    return tbd_decide(store, level, low, high) if store.ternary else bdd_decide(store, level, low, high)


@kernel
def branch(store: BooleanStore, f: int, level: int, value: int) -> int:
    """The cofactor by a variable at or above the root."""
    if store.ternary:
        return tbd_branch(store, f, level, value)
    return high_branch(store, f, level) if value else low_branch(store, f, level)


@kernel
def negate(store: BooleanStore, f: int) -> int:
    return tbd_negate(store, f) if store.ternary else -f


@kernel
def conjoin(store: BooleanStore, f: int, g: int) -> int:
    return tbd_conjoin(store, f, g) if store.ternary else bdd_conjoin(store, f, g)


@kernel
def disjoin(store: BooleanStore, f: int, g: int) -> int:
    return negate(store, conjoin(store, negate(store, f), negate(store, g)))


@kernel
def unite(store: BooleanStore, f: int, g: int) -> int:
    """As `disjoin`, but TBDs keep the factors that they share."""
    return tbd_unite(store, f, g) if store.factors else disjoin(store, f, g)


@kernel
def subtract(store: BooleanStore, f: int, g: int) -> int:
    return tbd_subtract(store, f, g) if store.factors else conjoin(store, f, negate(store, g))


@kernel
def differ(store: BooleanStore, f: int, g: int) -> int:
    return tbd_choose(store, f, tbd_negate(store, g), g) if store.ternary else bdd_differ(store, f, g)


@kernel
def choose(store: BooleanStore, f: int, g: int, h: int) -> int:
    return tbd_choose(store, f, g, h) if store.ternary else bdd_choose(store, f, g, h)


@kernel
def and_exists(store: BooleanStore, f: int, g: int, hidden: I64) -> int:
    if store.ternary and g == TRUE:
        return tbd_exists(store, f, hidden, serial_of(hidden))
    if store.ternary:
        return tbd_and_exists(store, f, g, hidden, serial_of(hidden))
    return bdd_and_exists(store, f, g, hidden, serial_of(hidden))


@kernel
def rename(store: BooleanStore, f: int, names: I64) -> int:
    if store.ternary:
        return tbd_rename(store, f, names, serial_of(names))
    return bdd_rename(store, f, names, serial_of(names))


@kernel
def satisfiable(store: BooleanStore, f: int) -> bool:
    return tbd_satisfiable(store, f) != 0 if store.ternary else f != FALSE


@kernel
def tidy(store: BooleanStore, f: int) -> int:
    return prune(store, f) if store.ternary else f
