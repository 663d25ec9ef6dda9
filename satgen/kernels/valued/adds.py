"""Algebraic decision diagrams: BDD nodes over many terminals.

They keep the BDDs' complemented edges, so that a BDD is an ADD as it stands. The complements on a path
always cancel before a DATA terminal, and a function still has one form.
"""

from __future__ import annotations

from satgen.kernels.bdd.nodes import decide, high_branch, low_branch
from satgen.kernels.boolean.store import FALSE, BooleanStore, serial_of, skip_to, top_of
from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import POINTWISE, STEP_BACK, VALUED_PREDECESSORS
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.nodes import high_of
from satgen.kernels.valued.terminals import JOIN, MEET, Logic, at_once, on_terminals


class Link(Struct):
    """A relation. In an array, highest top first, that ends with a link whose top is 0."""

    top: int
    serial: int
    relation: int
    written: I64  # a listing of current levels


@entry
def combine(store: BooleanStore, logic: Logic, operation: int, f: int, g: int) -> int:
    collect_if_due(store)
    return _pointwise(store, logic, operation, f, g)


@entry
def predecessors(store: BooleanStore, logic: Logic, within: int, targets: int, links: int) -> int:
    collect_if_due(store)
    return _predecessors(store, logic, within, targets, Link(links))


@kernel
def _pointwise(store: BooleanStore, logic: Logic, operation: int, f: int, g: int) -> int:
    known = at_once(logic, operation, f, g)
    if known != MISSING:
        return known
    top = max(top_of(store, f), top_of(store, g))
    if top == 0:
        return on_terminals(store, logic, operation, f, g)
    known = cache_lookup(store, tag(POINTWISE, operation), f, g)
    if known != MISSING:
        return known
    low = _pointwise(store, logic, operation, low_branch(store, f, top), low_branch(store, g, top))
    high = _pointwise(store, logic, operation, high_branch(store, f, top), high_branch(store, g, top))
    return cache_insert(store, tag(POINTWISE, operation), f, g, decide(store, top, low, high))


@kernel
def _predecessors(store: BooleanStore, logic: Logic, within: int, f: int, links: Link) -> int:
    """Applies each relation at its own top level."""
    if links.top == 0 or FALSE in (within, f):
        return FALSE
    known = cache_lookup(store, tag(VALUED_PREDECESSORS, links.serial), within, f)
    if known != MISSING:
        return known
    top = max(top_of(store, within), top_of(store, f))
    if top > links.top:
        low = _predecessors(store, logic, low_branch(store, within, top), low_branch(store, f, top), links)
        high = _predecessors(store, logic, high_branch(store, within, top), high_branch(store, f, top), links)
        result = decide(store, top, low, high)
    else:
        back = _step_back(store, logic, f, links.relation, links.written, serial_of(links.written))
        here = _pointwise(store, logic, MEET, back, within)
        result = _pointwise(store, logic, JOIN, here, _predecessors(store, logic, within, f, links[1]))
    return cache_insert(store, tag(VALUED_PREDECESSORS, links.serial), within, f, result)


@kernel
def _step_back(store: BooleanStore, logic: Logic, f: int, relation: int, written: I64, serial: int) -> int:
    """Figure 8's exchange, meet and abstraction in one pass."""
    if FALSE in (f, relation):
        return FALSE
    top = max(top_of(store, f), top_of(store, relation)) | 1
    written = skip_to(written, top)
    if written[0] == 0:
        return _pointwise(store, logic, MEET, f, relation)
    known = cache_lookup(store, tag(STEP_BACK, serial), f, relation)
    if known != MISSING:
        return known
    low = _from_bit(store, logic, f, low_branch(store, relation, top), written, serial, top, 0)
    high = _from_bit(store, logic, f, high_branch(store, relation, top), written, serial, top, 1)
    return cache_insert(store, tag(STEP_BACK, serial), f, relation, decide(store, top, low, high))


@kernel
def _from_bit(
    store: BooleanStore, logic: Logic, f: int, relation: int, written: I64, serial: int, level: int, bit: int
) -> int:
    """The step back into the states that have this bit at the level."""
    f0, f1 = low_branch(store, f, level), high_branch(store, f, level)
    if high_of(written[0]) != level:
        return _step_back(store, logic, f1 if bit else f0, relation, written, serial)
    cleared = _step_back(store, logic, f0, low_branch(store, relation, level - 1), written + 1, serial)
    raised = _step_back(store, logic, f1, high_branch(store, relation, level - 1), written + 1, serial)
    return _pointwise(store, logic, JOIN, cleared, raised)
