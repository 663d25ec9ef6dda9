"""The XML formulas of the Model Checking Contest: CTL, LTL, reachability and upper bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from pathlib import Path

from satgen.descent import Descent, complete, each
from satgen.formats import ceilings
from satgen.formats.net_draft import token_count
from satgen.formats.reading import collector_paused
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element, XmlStream, describe_root, local_name
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Kind, Model, Property
from satgen.model.queries import classify_ctl

_PATHS = {
    "exists-path": {"next": Op.EX, "finally": Op.EF, "globally": Op.EG, "until": Op.EU},
    "all-paths": {"next": Op.AX, "finally": Op.AF, "globally": Op.AG, "until": Op.AU},
}
_LINEAR = {"next": Op.X, "finally": Op.F, "globally": Op.G, "until": Op.U}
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
_GLOBAL_KINDS = {
    "liveness": Kind.LIVE,
    "quasi-liveness": Kind.QUASI_LIVE,
    "one-safe": Kind.ONE_SAFE,
    "stable-marking": Kind.STABLE_MARKING,
}
_REMARKS = ("description", "tags", "expected-result")
_NEITHER = "the formula is neither CTL nor LTL"


def read_formulas(path: Path, model: Model) -> tuple[Property, ...]:
    """A coloured place stands for the sum over its colours, a coloured transition for any binding."""
    reader = _FileReader(path, model)
    with collector_paused():
        reader.stream.run()
    return tuple(reader.properties)


class _FileReader:
    def __init__(self, path: Path, model: Model) -> None:
        self.stream = XmlStream(path, self._start, None)
        self.properties: list[Property] = []
        self._formulas = FormulaReader(model)
        self._in_root = False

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
            raise element.error("expected a <property> with an <id> and a <formula>")
        for child in element.children:
            if child is not label and child is not formula and child.tag not in _REMARKS:
                raise child.error(f"a <property> has one <id>, one <formula> and no further <{child.tag}>")
        name = _text(label)
        self.properties.append(self._formulas.read(name, formula, is_ltl="LTL" in name))


class FormulaReader:
    """Reads `<formula>` elements, which TAPAAL's files hold too."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._quantified = True  # each temporal operator of the formula at hand has its own path quantifier
        self._leaves: dict[tuple[str, ...], Expr] = {}

    def read(self, name: str, formula: Element, is_ltl: bool) -> Property:
        """`is_ltl` decides where a formula such as `A X p` is in both logics, which differ at a deadlock."""
        (root,) = self._operands(formula, 1)
        if root.tag in _GLOBAL_KINDS:
            self._require_empty(root)
            return Property(name, _GLOBAL_KINDS[root.tag])
        if root.tag == "place-bound":
            return Property(name, Kind.BOUND, self._leaf(root, "place"))
        linear = root.tag == "all-paths" and self._is_linear(root, is_ltl)
        self._quantified = not linear
        if linear:
            return Property(name, Kind.LTL, complete(self._condition(self._operands(root, 1)[0], 1)))
        return Property(name, *classify_ctl(complete(self._condition(root, 0))))

    def _is_linear(self, root: Element, said: bool) -> bool:
        (path,) = self._operands(root, 1)
        tags = {element.tag for element in path.walk() if element is not path}
        return (
            tags.isdisjoint(_PATHS)
            and path.tag not in _PATHS
            and (said or path.tag not in _LINEAR or not tags.isdisjoint(_LINEAR))
        )

    def _condition(self, element: Element, depth: int) -> Descent[Expr]:
        tag, depth = element.tag, self._deeper(element, depth)
        if tag in _ATOMS:
            self._require_empty(element)
            return _ATOMS[tag]
        if tag in _PATHS:
            return (yield self._path_formula(element, depth))
        if tag == "is-fireable":
            return self._leaf(element, "transition")
        if tag == "negation":
            return ex.not_((yield self._condition(self._operands(element, 1)[0], depth)))
        if tag in ("conjunction", "disjunction"):
            junction = ex.and_ if tag == "conjunction" else ex.or_
            return junction(*(yield each(self._condition(child, depth) for child in self._operands(element))))
        if tag in _CONNECTIVES:
            return _CONNECTIVES[tag](
                *(yield each(self._condition(child, depth) for child in self._operands(element, 2)))
            )
        if tag in _COMPARISONS:
            return _COMPARISONS[tag](
                *(yield each(self._number(child, depth) for child in self._operands(element, 2)))
            )
        if tag in _LINEAR:
            if self._quantified:
                raise element.error(f"<{tag}> has no path quantifier of its own: {_NEITHER}")
            return Expr(_LINEAR[tag], tuple((yield self._path_operands(element, depth))))
        raise element.error(f"<{tag}> is not a condition of the contest's formulas")

    def _path_formula(self, quantifier: Element, depth: int) -> Descent[Expr]:
        (path,) = self._operands(quantifier, 1)
        if path.tag not in _PATHS[quantifier.tag]:
            raise path.error(f"<{quantifier.tag}> holds <{path.tag}>: {_NEITHER}")
        return Expr(_PATHS[quantifier.tag][path.tag], tuple((yield self._path_operands(path, depth))))

    def _path_operands(self, path: Element, depth: int) -> Descent[list[Expr]]:
        holders = [path]
        if path.tag == "until":
            holders = sorted(self._operands(path), key=lambda child: child.tag)
            if [holder.tag for holder in holders] != ["before", "reach"]:
                found = ", ".join(f"<{child.tag}>" for child in path.children)
                raise path.error(f"<until> needs <before> and <reach>, and holds {found}")
        return each(self._condition(self._operands(holder, 1)[0], depth) for holder in holders)

    def _number(self, element: Element, depth: int) -> Descent[Expr]:
        tag, depth = element.tag, self._deeper(element, depth)
        if tag == "tokens-count":
            return self._leaf(element, "place")
        if tag == "integer-constant":
            text = _text(element)
            size = token_count(text.removeprefix("-"), "<integer-constant>", element.where)
            return ex.const(-size if text.startswith("-") else size)
        if tag not in ("integer-sum", "integer-difference", "integer-product"):
            raise element.error(f"<{tag}> is not a number of the contest's formulas")
        first, *rest = yield each(self._number(child, depth) for child in self._operands(element))
        if tag == "integer-product":
            return reduce(lambda a, b: self._checked(ex.mul(a, b), element), rest, first)
        return self._checked(ex.add(first, *(rest if tag == "integer-sum" else map(ex.neg, rest))), element)

    def _checked(self, number: Expr, element: Element) -> Expr:
        if any(
            part.op is Op.CONST and abs(part.value) > ceilings.MAX_TOKENS for part in (number, *number.args)
        ):
            raise element.error(f"<{element.tag}> passes the limit of {ceilings.MAX_TOKENS:,}")
        return number

    def _leaf(self, element: Element, thing: str) -> Expr:
        """The sum of the places listed, or that any of the transitions listed is enabled."""
        model, listed = self._model, self._operands(element)
        key = (thing, *[child.tag + _text(child) for child in listed])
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
        groups: Mapping[str, Sequence[int]],
        index: Mapping[str, int],
    ) -> list[int]:
        members: list[int] = []
        for child in listed:
            if child.tag != thing:
                raise child.error(f"expected <{thing}>, not <{child.tag}>")
            name = _text(child)
            if name not in groups and name not in index:
                hint = did_you_mean(name, [*groups, *index])
                raise child.error(f"the model has no {thing} {name!r}{hint}")
            members += groups[name] if name in groups else [index[name]]
        return members

    def _operands(self, element: Element, count: int | None = None) -> list[Element]:
        if not element.children or count not in (None, len(element.children)):
            cause = (
                f"<{element.tag}> holds {len(element.children)} elements, and needs {count or 'at least 1'}"
            )
            raise element.error(cause)
        if element.text.strip():
            raise element.error(f"<{element.tag}> holds the stray text {element.text.strip()[:40]!r}")
        return element.children

    def _require_empty(self, element: Element) -> None:
        if text := _text(element):
            raise element.error(f"<{element.tag}> holds the stray text {text[:40]!r}")

    def _deeper(self, element: Element, depth: int) -> int:
        if depth >= ceilings.MAX_EXPRESSION_NESTING:
            raise element.error(f"the formula is nested more than {ceilings.MAX_EXPRESSION_NESTING} deep")
        return depth + 1


def _text(element: Element) -> str:
    if element.children:
        raise element.children[0].error(f"<{element.tag}> cannot hold <{element.children[0].tag}>")
    return element.text.strip()
