"""The `algebra:` section, and the `value:` of an event or an initial state."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import prod

from satgen.errors import InputError
from satgen.formats.ceilings import MAX_IRREDUCIBLES, MAX_TRUTH_VALUES
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.values import lift
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.fields import Fields, Header
from satgen.formats.yaml.nodes import Node
from satgen.model.algebra import BOTTOM, SIX_C, Algebra, product_of, total_order
from satgen.model.algebra_laws import BrokenLaw, algebra_from, lattice_from
from satgen.model.expressions import FALSE, TRUE, Expr, Op, or_
from satgen.model.model import Event, Model, Valuation
from satgen.model.valuation import cuts_of, truth

ALGEBRA_KEYS = ("elements", "order", "negation")
_TIMES = re.compile(r"\s*[xX*\u00d7]\s*")
_NAME = re.compile(r"[^\s<\"]{1,100}")


def read_algebra(node: Node) -> Algebra:
    """A name, a product of names, a user's own, or a list of any of these for their product."""
    if node.is_mapping:
        return _own(node)
    if node.is_list:
        factors = [read_algebra(item) for item in node.items()]
    else:
        factors = [_named(name, node) for name in _TIMES.split(node.text().strip())]
    if not factors:
        raise node.unexpected("an algebra such as 3 or 2x2")
    _require_small(node, prod(len(f.elements) for f in factors), sum(len(f.cuts) for f in factors))
    return product_of(factors)


def _named(name: str, node: Node) -> Algebra:
    if name.upper() == SIX_C.name:
        return SIX_C
    if not re.fullmatch(r"[0-9]{1,18}", name) or int(name) < 2:
        raise node.error(
            f"unknown algebra {node.text()[:60]!r}; write a total order by its size (2, 3, 4, ...), 6C, "
            f"a product such as 2x3, or a mapping with {', '.join(ALGEBRA_KEYS)}"
        )
    _require_small(node, int(name), int(name) - 1)
    return total_order(int(name))


def _require_small(node: Node, elements: int, irreducibles: int) -> None:
    if elements > MAX_TRUTH_VALUES:
        raise node.error(f"the algebra has more than the limit of {MAX_TRUTH_VALUES} elements")
    if irreducibles > MAX_IRREDUCIBLES:
        raise node.error(f"the algebra has more than the limit of {MAX_IRREDUCIBLES} join-irreducibles")


def _own(node: Node) -> Algebra:
    entries = node.mapping(ALGEBRA_KEYS, required=ALGEBRA_KEYS)
    names = _element_names(entries["elements"])
    pairs = [pair for item in entries["order"].items() for pair in pairwise(_chain(item, names))]
    stated = {
        _known(name, image.key, names): _known(image.text("an element"), image, names)
        for name, image in entries["negation"].mapping().items()
    }
    blamed = entries["order"].key
    try:
        masks = lattice_from(names, pairs)
        blamed = entries["negation"].key
        algebra = algebra_from(masks, stated)
    except BrokenLaw as error:
        raise blamed.error(str(error)) from None
    _require_small(node, len(names), len(algebra.cuts))
    for word, end, element in (("true", "top", algebra.top), ("false", "bottom", BOTTOM)):
        if masks.get(word, element) != element:
            raise entries["elements"].error(f"only the {end} can be named {word}")
    return algebra


def _element_names(node: Node) -> list[str]:
    names: list[str] = []
    _require_small(node, len(node.items()), 0)
    for item in node.items():
        name = item.text("the name of an element")
        if not (_NAME.fullmatch(name) and name.isprintable()):
            raise item.error(f"{name[:60]!r} cannot name an element; use one word, without < or quotes")
        if name in names:
            raise item.error(f"the element {name} is listed twice")
        names.append(name)
    if len(names) < 2:
        raise node.unexpected("a list of at least two elements")
    return names


def _chain(item: Node, names: Collection[str]) -> list[str]:
    """`F < M < T`, or the same as a list."""
    words = [part.text("an element") for part in item.items()] if item.is_list else item.text().split("<")
    if len(words) < 2:
        raise item.unexpected("rising elements, such as F < M < T")
    return [_known(word.strip(), item, names) for word in words]


def _known(name: str, node: Node, names: Collection[str]) -> str:
    if name not in names:
        hint = did_you_mean(name, names) or f"; the elements are {', '.join(list(names)[:20])}"
        raise node.error(f"unknown element {name[:60]!r}{hint}")
    return name


def read_truth(fields: Fields, node: Node) -> Callable[[Env], Expr]:
    """An element's name, whatever else has that name, or a condition with truth values in it."""
    scope, text = fields.scope, node.text("an element of the algebra")
    assert scope.algebra is not None
    is_unknown = text.isalnum() and text.lower() not in ("true", "false") and not scope.kind_of(text)
    if text in scope.algebra.by_name or is_unknown:
        element = truth(scope.algebra, scope.algebra.by_name[_known(text, node, scope.algebra.by_name)])
        return lambda env: element
    term = Context.condition(*fields.expression(node, Reach.TRUTHS))
    return lambda env: lift(term.run(env))


def add_values(model: Model, algebra: Algebra, declared: Sequence[tuple[Header, list[str], Node]]) -> Model:
    """`model.initially` may still have truth values in it."""
    values = tuple(value for entry in declared for value in _event_values(algebra, *entry))
    initial = model.initially
    return replace(
        model,
        events=_with_values(model.events, values, algebra),
        initially=or_(*cuts_of(algebra, initial)),
        valuation=Valuation(algebra, values, TRUE if initial.plain else initial),
    )


def _event_values(algebra: Algebra, header: Header, names: list[str], entry: Node) -> Iterator[int]:
    if not entry.is_mapping or "value" not in entry.mapping():
        yield from [algebra.top] * len(names)
        return
    node = entry.mapping()["value"]
    for value in map(read_truth(header.fields, node), header.rounds()):
        cuts = cuts_of(algebra, value)
        if any(cut.op is not Op.CONST for cut in cuts):
            raise node.error("an event's value cannot depend on the state; write an event for each case")
        yield sum(cut.value << number for number, cut in enumerate(cuts))


def _with_values(events: Sequence[Event], values: Sequence[int], algebra: Algebra) -> tuple[Event, ...]:
    """The events as `Valuation` wants them."""
    kept = [
        Event(event.name, guard=FALSE, priority=event.priority, where=event.where) if not value else event
        for event, value in zip(events, values, strict=True)
    ]
    lowest = min((e for e in kept if e.guard is not FALSE), key=lambda event: event.priority, default=None)
    for event, value in zip(kept, values, strict=True):
        if lowest and event.priority > lowest.priority and event.guard is not FALSE and value != algebra.top:
            raise InputError(
                f"{event.name} has the value {algebra.names[value]}, so it cannot have a higher priority "
                f"than {lowest.name}: whether that waits would be in doubt too",
                event.where,
            )
    return tuple(kept)
