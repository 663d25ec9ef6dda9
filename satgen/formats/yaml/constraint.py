"""The `constraint:` section, which bounds a model: no event leads to a state that breaks it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Event


def constrained(events: Iterable[Event], constraint: Expr) -> Iterator[Event]:
    """Each event tests the conjuncts that it may change, on the values that it would give."""
    conjuncts = ex.conjuncts(constraint)
    readers: dict[int, list[int]] = {}
    for number, conjunct in enumerate(conjuncts):
        for variable in ex.variables_of(conjunct):
            readers.setdefault(variable, []).append(number)
    for event in events:
        after = _values_after(event)
        affected = sorted({number for variable in after for number in readers.get(variable, ())})
        yield _with_tests(event, [conjuncts[number] for number in affected], after) if affected else event


def _values_after(event: Event) -> dict[int, Expr]:
    after = {a.variable: ex.add(ex.var(a.variable), ex.const(a.delta)) for a in event.arcs if a.delta}
    for variable, options in event.updates:
        after[variable] = options[0] if len(options) == 1 else ex.next_var(variable)
    return after


def _with_tests(event: Event, conjuncts: list[Expr], after: dict[int, Expr]) -> Event:
    def later(leaf: Expr) -> Expr:
        return after.get(leaf.value, leaf) if leaf.op is Op.VAR else leaf

    guards, filters = [event.guard], [event.constraint]
    for conjunct in conjuncts:
        test = ex.substitute(conjunct, later)
        is_about_a_choice = any(node.op is Op.NEXT for node in ex.walk(test))
        (filters if is_about_a_choice else guards).append(test)
    return event._replace(guard=ex.and_(*guards), constraint=ex.and_(*filters))
