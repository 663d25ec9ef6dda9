"""The XML formulas of the Model Checking Contest: CTL, reachability and upper bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import token_count
from satgen.formats.reading import collector_paused
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element, XmlStream, describe_root, local_name
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Kind, Model, Property

_PATHS = {
    "exists-path": {"next": Op.EX, "finally": Op.EF, "globally": Op.EG, "until": Op.EU},
    "all-paths": {"next": Op.AX, "finally": Op.AF, "globally": Op.AG, "until": Op.AU},
}
_COMPARISONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "integer-le": ex.le,
    "integer-lt": ex.lt,
    "integer-ge": lambda a, b: ex.le(b, a),
    "integer-gt": lambda a, b: ex.lt(b, a),
    "integer-eq": ex.eq,
    "integer-ne": ex.ne,
}
_CONNECTIVES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "implication": ex.implies,
    "equivalence": lambda a, b: ex.and_(ex.implies(a, b), ex.implies(b, a)),
    "exclusive-disjunction": lambda a, b: ex.and_(ex.or_(a, b), ex.not_(ex.and_(a, b))),
}
_ATOMS = {"true": ex.TRUE, "false": ex.FALSE, "deadlock": ex.DEADLOCK}
_GLOBAL_KINDS: dict[str, Any] = {
    "liveness": "live",
    "quasi-liveness": "quasi_live",
    "one-safe": "one_safe",
    "stable-marking": "stable_marking",
}


def read_formulas(path: Path, model: Model) -> tuple[Property, ...]:
    """A coloured place stands for the sum over its colours, a coloured transition for any binding."""
    reader = _Reader(path, model)
    with collector_paused():
        reader.stream.run()
    return tuple(reader.properties)


class _Reader:
    def __init__(self, path: Path, model: Model) -> None:
        self.stream = XmlStream(path, self._start, None)
        self.properties: list[Property] = []
        self._file = str(path)
        self._model = model
        self._in_root = False
        self._leaves: dict[tuple[str, ...], Expr] = {}

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._in_root:
            self.stream.collect(tag, attributes, self._add_property)
        elif local_name(tag) != "property-set":
            raise self.stream.error(
                f"this is not a file of contest formulas but {describe_root(local_name(tag))}"
            )
        self._in_root = True

    def _add_property(self, element: Element) -> None:
        label, formula = element.find("id"), element.find("formula")
        if element.tag != "property" or label is None or formula is None:
            raise self._error("expected a <property> with an <id> and a <formula>", element)
        name, (root,) = label.text.strip(), self._operands(formula, 1)
        if root.tag in _GLOBAL_KINDS:
            self.properties.append(Property(name, _GLOBAL_KINDS[root.tag]))
        elif root.tag == "place-bound":
            self.properties.append(Property(name, Kind.BOUND, self._leaf(root, "place")))
        else:
            self.properties.append(_classified(name, self._condition(root, 0)))

    def _condition(self, element: Element, depth: int) -> Expr:
        tag, depth = element.tag, self._deeper(element, depth)
        if tag in _ATOMS:
            return _ATOMS[tag]
        if tag in _PATHS:
            return self._path_formula(element, depth)
        if tag == "is-fireable":
            return self._leaf(element, "transition")
        if tag == "negation":
            return ex.not_(self._condition(self._operands(element, 1)[0], depth))
        if tag in ("conjunction", "disjunction"):
            junction = ex.and_ if tag == "conjunction" else ex.or_
            return junction(*[self._condition(child, depth) for child in self._operands(element)])
        if tag in _CONNECTIVES:
            return _CONNECTIVES[tag](*[self._condition(child, depth) for child in self._operands(element, 2)])
        if tag in _COMPARISONS:
            return _COMPARISONS[tag](*[self._number(child, depth) for child in self._operands(element, 2)])
        if tag in _PATHS["all-paths"]:
            raise self._error(f"<{tag}> has no path quantifier of its own: LTL is not supported", element)
        raise self._error(f"<{tag}> is not a condition of the contest's formulas", element)

    def _path_formula(self, quantifier: Element, depth: int) -> Expr:
        (path,) = self._operands(quantifier, 1)
        if path.tag not in _PATHS[quantifier.tag]:
            raise self._error(f"<{quantifier.tag}> holds <{path.tag}>: LTL is not supported", path)
        holders = [path.find("before"), path.find("reach")] if path.tag == "until" else [path]
        if None in holders:
            raise self._error("<until> needs <before> and <reach>", path)
        operands = [self._condition(self._operands(holder, 1)[0], depth) for holder in holders if holder]
        return Expr(_PATHS[quantifier.tag][path.tag], tuple(operands))

    def _number(self, element: Element, depth: int) -> Expr:
        tag, depth = element.tag, self._deeper(element, depth)
        if tag == "tokens-count":
            return self._leaf(element, "place")
        if tag == "integer-constant":
            text = element.text.strip()
            size = token_count(
                text.removeprefix("-"), "<integer-constant>", Location(self._file, element.line)
            )
            return ex.const(-size if text.startswith("-") else size)
        if tag not in ("integer-sum", "integer-difference", "integer-product"):
            raise self._error(f"<{tag}> is not a number of the contest's formulas", element)
        first, *rest = [self._number(child, depth) for child in self._operands(element)]
        if tag == "integer-product":
            return reduce(lambda a, b: self._checked(ex.mul(a, b), element), rest, first)
        return self._checked(ex.add(first, *(rest if tag == "integer-sum" else map(ex.neg, rest))), element)

    def _checked(self, number: Expr, element: Element) -> Expr:
        if any(
            part.op is Op.CONST and abs(part.value) > ceilings.MAX_TOKENS for part in (number, *number.args)
        ):
            raise self._error(f"<{element.tag}> passes the limit of {ceilings.MAX_TOKENS:,}", element)
        return number

    def _leaf(self, element: Element, thing: str) -> Expr:
        """The sum of the places listed, or that any of the transitions listed is enabled."""
        model, listed = self._model, self._operands(element)
        key = (thing, *[child.tag + child.text for child in listed])
        if key not in self._leaves:
            if thing == "place":
                places = self._members(listed, thing, model.place_groups, model.variable_index)
                self._leaves[key] = ex.add(*map(ex.var, places))
            else:
                events = self._members(listed, thing, model.event_groups, model.event_index)
                self._leaves[key] = ex.or_(*map(ex.enabled, events))
        return self._leaves[key]

    def _members(
        self,
        listed: list[Element],
        thing: str,
        groups: Mapping[str, tuple[int, ...]],
        index: Mapping[str, int],
    ) -> list[int]:
        members: list[int] = []
        for child in listed:
            name = child.text.strip()
            if child.tag != thing:
                raise self._error(f"expected <{thing}>, not <{child.tag}>", child)
            if name not in groups and name not in index:
                hint = did_you_mean(name, [*groups, *index])
                raise self._error(f"the model has no {thing} {name!r}{hint}", child)
            members += groups[name] if name in groups else [index[name]]
        return members

    def _operands(self, element: Element, count: int | None = None) -> list[Element]:
        if not element.children or count not in (None, len(element.children)):
            cause = (
                f"<{element.tag}> holds {len(element.children)} elements, and needs {count or 'at least 1'}"
            )
            raise self._error(cause, element)
        return element.children

    def _deeper(self, element: Element, depth: int) -> int:
        if depth >= ceilings.MAX_EXPRESSION_NESTING:
            raise self._error(
                f"the formula is nested more than {ceilings.MAX_EXPRESSION_NESTING} deep", element
            )
        return depth + 1

    def _error(self, cause: str, element: Element) -> InputError:
        return InputError(cause, Location(self._file, element.line))


def _classified(name: str, formula: Expr) -> Property:
    if formula.op in (Op.EF, Op.AG) and not any(part.op in ex.TEMPORAL for part in ex.walk(*formula.args)):
        return Property(name, Kind.REACHABLE if formula.op is Op.EF else Kind.INVARIANT, formula.args[0])
    return Property(name, Kind.CTL, formula)
