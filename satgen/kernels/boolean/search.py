"""Images and saturation over a list of relations, each applied at its own top level.

A relation is a conjunction of parts. It reads current variables and sets the next ones of those
that it writes; all others keep their value.
"""

from __future__ import annotations

from satgen.kernels.bdd.products import step as bdd_step
from satgen.kernels.boolean.dispatch import (
    and_exists,
    branch,
    conjoin,
    decide,
    rename,
    satisfiable,
    subtract,
    tidy,
    unite,
)
from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, serial_of, skip_to, top_of
from satgen.kernels.compiler.jit import kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, tag
from satgen.kernels.runtime.cache_operations import IMAGE, SATURATE, SUPPORT
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import high_of, low_of
from satgen.kernels.runtime.store import claim, push
from satgen.kernels.tbd.factoring import own_factors
from satgen.kernels.tbd.nodes import left_of, middle_of, rewrite, right_of


class Part(Struct):
    slot: int  # of its handle
    hidden: I64  # the listing of the variables that no later part reads


class Step(Struct):
    """A relation in one direction. In an array, highest top first, that ends with a step of zeros."""

    serial: int
    top: int
    backward: int
    parts: Part
    count: int
    names: I64  # from next to current levels, or from current to next ones when going backward
    touched: I64  # for TBDs, a listing from `top` down: each level with the lowest top that touches it


@kernel
def _fire(store: BooleanStore, step: Step, f: int) -> int:
    """May collect."""
    collect_if_due(store)
    if step.count == 1 and not store.ternary:
        written = step.names if step.backward else step.parts.hidden
        relation = store.held.items[step.parts.slot]
        return bdd_step(store, f, relation, written, serial_of(written), step.backward)
    kept = claim(store, 1)
    kept[0] = rename(store, f, step.names) if step.backward else f
    for index in range(step.count):
        collect_if_due(store)
        part = step.parts[index]
        kept[0] = tidy(store, and_exists(store, kept[0], store.held.items[part.slot], part.hidden))
    store.top -= 1
    return kept[0] if step.backward else rename(store, kept[0], step.names)


@kernel
def _group_size(steps: Step) -> int:
    size = 1
    while steps[size].top == steps.top:
        size += 1
    return size


@kernel
def search(store: BooleanStore, operation: int, steps: Step, f: int, within: int) -> int:
    """IMAGE: the states of `within` one step from f. SATURATE: f and all that it leads to in `within`."""
    if f == FALSE or within == FALSE or steps.top == 0:
        return FALSE if operation == IMAGE else f
    if operation == SATURATE and f == within:
        return f
    label = tag(operation, steps.serial)
    known = cache_lookup(store, label, f, within)
    if known != MISSING:
        return known
    frame = store.top
    push(store, f)
    push(store, within)
    top = max(top_of(store, f), top_of(store, within))
    if store.factors and top == top_of(store, f) and _starts_untouched(store, steps, f):
        factor = rewrite(store, top_of(store, f), left_of(store, f), middle_of(store, f), TRUE)
        push(store, factor)
        rest = search(store, operation, steps, right_of(store, f), own_factors(store, within, factor))
        result = conjoin(store, factor, rest)
    elif top > steps.top:
        low = search(store, operation, steps, branch(store, f, top, 0), branch(store, within, top, 0))
        push(store, low)
        high = search(store, operation, steps, branch(store, f, top, 1), branch(store, within, top, 1))
        result = decide(store, top, low, high)
    else:
        found = store.scratch + store.top
        push(store, search(store, operation, steps[_group_size(steps)], f, within))
        if operation == IMAGE:
            _add_images(store, steps, f, within, found)
        else:
            _saturate_here(store, steps, within, found)
        result = found[0]
    store.top = frame
    if operation == SATURATE:
        cache_insert(store, label, result, within, result)
    return cache_insert(store, label, f, within, result)


@kernel
def _starts_untouched(store: BooleanStore, steps: Step, f: int) -> bool:
    """Whether a TBD has a first factor above the steps that none of them touches, and others after it."""
    if f <= TRUE or top_of(store, f) <= steps.top or right_of(store, f) == TRUE:
        return False
    if _is_touched(store, steps, steps.touched, left_of(store, f)):
        return False
    return not _is_touched(store, steps, steps.touched, middle_of(store, f))


@kernel
def _is_touched(store: BooleanStore, steps: Step, touched: I64, f: int) -> bool:
    """Whether the first of the steps, or a later one, reads or writes a variable of the TBD."""
    if abs(f) == TRUE:
        return False
    known = cache_lookup(store, tag(SUPPORT, steps.serial), abs(f), 0)
    if known != MISSING:
        return known == TRUE
    touched = skip_to(touched, top_of(store, f))
    found = (
        (high_of(touched[0]) == top_of(store, f) and low_of(touched[0]) <= steps.top)
        or _is_touched(store, steps, touched, left_of(store, f))
        or _is_touched(store, steps, touched, middle_of(store, f))
        or _is_touched(store, steps, touched, right_of(store, f))
    )
    return cache_insert(store, tag(SUPPORT, steps.serial), abs(f), 0, TRUE if found else FALSE) == TRUE


@kernel
def _add_images(store: BooleanStore, steps: Step, f: int, within: int, found: I64) -> None:
    for index in range(_group_size(steps)):
        after = conjoin(store, _fire(store, steps[index], f), within)
        found[0] = tidy(store, unite(store, found[0], after))


@kernel
def _saturate_here(store: BooleanStore, steps: Step, within: int, found: I64) -> None:
    """The set stays closed under the lower steps throughout, for a union of closed sets is closed."""
    size = _group_size(steps)
    index = idle = 0
    while idle < size:
        spend(store, 1)
        after = conjoin(store, _fire(store, steps[index], found[0]), within)
        if _adds_to(store, after, found[0]):
            after = search(store, SATURATE, steps[size], after, within)
            found[0], idle = tidy(store, unite(store, found[0], after)), 0
        else:
            index, idle = (index + 1) % size, idle + 1


@kernel
def _adds_to(store: BooleanStore, f: int, known: int) -> bool:
    """Comparing numbers would never settle on TBDs."""
    if store.ternary:
        return satisfiable(store, subtract(store, f, known)) != 0
    return unite(store, f, known) != known
