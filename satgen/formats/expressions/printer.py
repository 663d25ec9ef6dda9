"""An expression as text that the parser reads back with the same meaning."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from satgen.formats.expressions import syntax
from satgen.formats.expressions.scope import infer_type, member_name, split_name
from satgen.formats.expressions.syntax import (
    IS_NAME,
    KEYWORDS,
    LINEAR_INFIXES,
    LINEAR_PREFIXES,
    PATH_OPERATORS,
)
from satgen.formats.expressions.typing_rules import type_of
from satgen.model.datatypes import Basic, Type
from satgen.model.expressions import BITWISE, TEMPORAL, Expr, Op, add, const
from satgen.model.model import Model
from satgen.model.steps import events_fired

NUMBER, CONDITION = Basic.NUMBER, Basic.CONDITION

_MOST_CHARACTERS_SHOWN = 100_000
_PRODUCTS = {Op.MUL: " * ", Op.DIV: " / ", Op.MOD: " % "}
_LETTERS = {op: letter for letter, op in (LINEAR_PREFIXES | LINEAR_INFIXES).items()}


class Hole(NamedTuple):
    """An operand still to be written, in parentheses if it binds more weakly than `binding`."""

    expr: Expr
    wanted: Type
    binding: int = syntax.CONDITIONAL


Layout = tuple[int, list[str | Hole]]  # how tightly the text binds, and its pieces


class NeedsNumbers(Exception):
    """The text would depend on how the symbols of an enumeration are numbered."""


def show_expression(expr: Expr, model: Model) -> str:
    """Shared parts are written out, so a very long text is cut short with `...`."""
    printer, text, length = Printer(model), [], 0
    for piece in printer.pieces(expr, printer.natural_type(expr)):
        text.append(piece)
        length += len(piece)
        if length > _MOST_CHARACTERS_SHOWN:
            return "".join(text) + " ..."
    return "".join(text)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def is_bare(name: str) -> bool:
    return bool(IS_NAME(name)) and name not in KEYWORDS and name not in PATH_OPERATORS


def taken_names(model: Model) -> set[str]:
    """Those that a new name in an expression must not hide."""
    taken = {name.partition("[")[0] for name in (*model.variable_index, *model.definitions)}
    taken |= {symbol for variable in model.variables for _, symbol in variable.symbols}
    if vocabulary := model.vocabulary:
        taken |= {*vocabulary.types, *vocabulary.variables, *vocabulary.definitions, *vocabulary.symbols}
    return taken | {*model.parameters, *model.place_groups}


class Spelling:
    """Writes `p[1]` as a member where that reads back as one family, and quotes any other odd name."""

    def __init__(self, names: Sequence[str], types: Sequence[Type] = ()) -> None:
        self._members: dict[str, str] = {}
        self._shapes: dict[str, set[tuple[int, Type | None]]] = {}
        for index, name in enumerate(names):
            if "[" in name and (parts := split_name(name)):
                self._shapes.setdefault(parts[0], set()).add((len(parts[1]), types[index] if types else None))
                if member_name(*parts) == name and is_bare(parts[0]):
                    self._members[name] = parts[0]

    def __call__(self, name: str) -> str:
        is_member = name in self._members and len(self._shapes[self._members[name]]) == 1
        return name if is_member or is_bare(name) else quoted(name)


class Printer:
    """For a file, `portable` refuses symbol numbers, and `shared` parts are named, not repeated."""

    def __init__(self, model: Model, portable: bool = False, shared: Collection[Expr] = ()) -> None:
        self._model, self._portable, self._shared = model, portable, shared
        self._types: dict[Expr, Type] = {}
        self.variable = Spelling([v.name for v in model.variables], [type_of(v) for v in model.variables])
        self.event = Spelling([event.name for event in model.events])
        self.taken = taken_names(model)
        self._elements = model.valuation.algebra.by_name if model.valuation else {}
        self._labels: dict[tuple[Expr, Type], str] = {}
        self.labelled: list[tuple[str, Expr, Type]] = []  # grows as shared parts are met

    def natural_type(self, expr: Expr) -> Type:
        kind = self._type(expr)
        return NUMBER if kind is Basic.UNKNOWN else kind

    def _type(self, expr: Expr) -> Type:
        return infer_type(expr, self._model.variables, self._types)

    def text(self, expr: Expr, wanted: Type) -> str:
        return "".join(self.pieces(expr, wanted))

    def pieces(self, root: Expr, wanted: Type) -> Iterator[str]:
        stack: list[str | Hole] = [Hole(root, wanted)]
        while stack:
            piece = stack.pop()
            if isinstance(piece, str):
                yield piece
            elif piece.expr in self._shared and piece.expr is not root:
                yield self._label(piece.expr, piece.wanted)
            else:
                binding, pieces = self._converted(piece.expr, piece.wanted)
                stack += reversed(pieces if binding >= piece.binding else ["(", *pieces, ")"])

    def _label(self, expr: Expr, wanted: Type) -> str:
        if (expr, wanted) not in self._labels:
            label = f"part{len(self._labels) + 1}"
            while label in self.taken or label in self._elements:
                label += "_"
            self._labels[expr, wanted] = label
            self.labelled.append((label, expr, wanted))
        return self._labels[expr, wanted]

    def _converted(self, expr: Expr, wanted: Type) -> Layout:
        if expr.op is Op.CONST:
            return self._constant(expr.value, wanted)
        if expr.op in (Op.ITE, Op.PICK):
            return self._selection(expr, wanted)
        kind = self.natural_type(expr)
        binding, pieces = self._operation(expr)
        if kind == wanted or (
            isinstance(kind, frozenset) and isinstance(wanted, frozenset) and kind & wanted
        ):
            return binding, pieces
        if self._portable and (isinstance(kind, frozenset) or isinstance(wanted, frozenset)):
            raise NeedsNumbers
        if kind is not NUMBER:
            pieces = ["int(", *pieces, ")"]
        return (syntax.COMPARISON, [*pieces, " != 0"]) if wanted is CONDITION else (syntax.ATOM, pieces)

    def _constant(self, value: int, wanted: Type) -> Layout:
        if wanted is CONDITION:
            return syntax.ATOM, ["true" if value else "false"]
        if isinstance(wanted, frozenset):
            for number, symbol in wanted:
                if number == value:
                    return syntax.ATOM, [symbol if is_bare(symbol) else quoted(symbol)]
            if self._portable:
                raise NeedsNumbers
        return syntax.ATOM if value >= 0 else syntax.SIGN, [str(value)]

    def _selection(self, expr: Expr, wanted: Type) -> Layout:
        first, *cells = expr.args
        if not cells:  # a fault whatever the index; the language wants one value to pick from
            first, cells = const(-1), [const(min(wanted)[0] if isinstance(wanted, frozenset) else 0)]
        holes = [Hole(cell, wanted) for cell in cells]
        if expr.op is Op.ITE:
            return syntax.CONDITIONAL, ["if ", Hole(first, CONDITION), " then ", holes[0], " else ", holes[1]]
        name = self._model.variables[cells[0].value].name if cells and cells[0].op is Op.VAR else ""
        base = name.partition("[")[0]
        array = self._model.arrays.get(base)
        if (
            array
            and len(array.ranges) == 1
            and self.variable(name) == name
            and self._type(expr) == wanted
            and [(cell.op, cell.value) for cell in cells] == [(Op.VAR, cell) for cell in array.cells]
        ):
            return syntax.ATOM, [f"{base}[", Hole(add(first, const(array.ranges[0].start)), NUMBER), "]"]
        return syntax.ATOM, ["pick(", *_joined(", ", [Hole(first, NUMBER), *holes]), ")"]

    def _operation(self, expr: Expr) -> Layout:
        op, args = expr.op, expr.args
        if not args:
            return syntax.ATOM, [self._leaf(expr)]
        if op is Op.ADD:
            return syntax.SUM, [Hole(args[0], NUMBER, syntax.SUM), *(p for a in args[1:] for p in _signed(a))]
        if op is Op.MUL and args[0] is const(-1):
            return syntax.SIGN, ["-", Hole(args[1], NUMBER, syntax.POWER)]
        if op in _PRODUCTS:
            left, right = Hole(args[0], NUMBER, syntax.PRODUCT), Hole(args[1], NUMBER, syntax.SIGN)
            return syntax.PRODUCT, [left, _PRODUCTS[op], right]
        if op in BITWISE:
            return syntax.ATOM, [f"{op.name.lower()}(", *_joined(", ", [Hole(a, NUMBER) for a in args]), ")"]
        if op in (Op.EQ, Op.LE):
            return self._comparison(expr, negated=False)
        if op is Op.NOT and args[0].op in (Op.EQ, Op.LE):
            return self._comparison(args[0], negated=True)
        if op in (Op.AND, Op.OR):
            binding = syntax.AND if op is Op.AND else syntax.OR
            return binding, _joined(f" {op.name.lower()} ", [Hole(a, CONDITION, binding + 1) for a in args])
        if events := events_fired(expr):
            names = (self.event(self._model.event_names[event]) for event in events)
            return syntax.ATOM, [f"fired({', '.join(names)})"]
        if op in _LETTERS:
            return _linear(expr)
        if op in (Op.EU, Op.AU):
            return syntax.ATOM, [
                f"{op.name[0]}[",
                Hole(args[0], CONDITION),
                " U ",
                Hole(args[1], CONDITION),
                "]",
            ]
        return syntax.NOT, [f"{op.name} " if op in TEMPORAL else "not ", Hole(args[0], CONDITION, syntax.NOT)]

    def _leaf(self, expr: Expr) -> str:
        if expr.op in (Op.VAR, Op.NEXT):
            name = self.variable(self._model.variables[expr.value].name)
            return name if expr.op is Op.VAR else f"next({name})"
        if expr.op is Op.ENABLED:
            return f"enabled({self.event(self._model.events[expr.value].name)})"
        if expr.op is Op.DEADLOCK:
            return "deadlock()" if "deadlock" in self.taken else "deadlock"
        assert self._model.valuation is not None
        name = self._model.valuation.algebra.names[expr.value]
        return name if is_bare(name) and name not in self.taken else f"truth({quoted(name)})"

    def _comparison(self, expr: Expr, negated: bool) -> Layout:
        left, right = expr.args
        flipped = left.op is Op.CONST
        if flipped:
            left, right = right, left
        kind: Type = NUMBER
        if expr.op is Op.EQ:
            sign, kind = "!=" if negated else "=", self._shared_type(left, right)
        else:
            sign = (("<=", ">"), (">=", "<"))[flipped][negated]
        return syntax.COMPARISON, [Hole(left, kind, syntax.SUM), f" {sign} ", Hole(right, kind, syntax.SUM)]

    def _shared_type(self, left: Expr, right: Expr) -> Type:
        ours, theirs = self._type(left), self._type(right)
        if isinstance(ours, frozenset):
            if right.op is Op.CONST and any(number == right.value for number, _ in ours):
                return ours
            return ours | theirs if isinstance(theirs, frozenset) and ours & theirs else NUMBER
        both = ours is CONDITION and theirs is CONDITION and left.op is not Op.ITE
        return CONDITION if both else NUMBER


def _linear(expr: Expr) -> Layout:
    """A comparison stands in parentheses, or in `G -x < 0` a variable named G would be read."""
    *left, right = (
        Hole(arg, CONDITION, syntax.NOT if _is_prefixed(arg) else syntax.ATOM) for arg in expr.args
    )
    letter = _LETTERS[expr.op]
    return (syntax.UNTIL, [*left, f" {letter} ", right]) if left else (syntax.NOT, [f"{letter} ", right])


def _is_prefixed(expr: Expr) -> bool:
    return expr.op in _LETTERS or (expr.op is Op.NOT and expr.args[0].op not in (Op.EQ, Op.LE))


def _signed(term: Expr) -> list[str | Hole]:
    if term.op is Op.CONST and term.value < 0:
        return [f" - {-term.value}"]
    if term.op is Op.MUL and term.args[0] is const(-1):
        return [" - ", Hole(term.args[1], NUMBER, syntax.PRODUCT)]
    return [" + ", Hole(term, NUMBER, syntax.PRODUCT)]


def _joined(separator: str, holes: list[Hole]) -> list[str | Hole]:
    return [piece for hole in holes for piece in (separator, hole)][1:]
