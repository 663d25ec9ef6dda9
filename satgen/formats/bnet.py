"""Boolean networks in BoolNet's `targets, factors` format, under asynchronous update.

Every state is initial. A variable has an event that turns it on and one that turns it off, each enabled
where its rule differs from its value, so a fixed point is a deadlock. A name with no rule keeps its value.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.cursor import END, FileCursor
from satgen.formats.source import Source
from satgen.formats.text import read_text
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Event, Model, Update, Variable

_TOKEN = re.compile(r"(?P<name>[\w.]+)|(?P<skip>#.*)|(?P<newline>\n)|(?P<sign><=>|=>|\S)")
_CONSTANTS = {"0": ex.FALSE, "1": ex.TRUE, "false": ex.FALSE, "true": ex.TRUE}
_BINDING = {"<=>": 1, "=>": 2, "|": 3, "&": 4, "^": 5, "!": 6}  # AEON's; BoolNet has only `|`, `&` and `!`
_JUNCTIONS: dict[str, Callable[..., Expr]] = {"&": ex.and_, "|": ex.or_}
_CONNECTIVES: dict[str, Callable[..., Expr]] = {"<=>": ex.eq, "=>": ex.implies, "^": ex.ne, "!": ex.not_}
# BoolNet's functions. Those of the second table take a number after their conditions.
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "all": ex.and_,
    "any": ex.or_,
    "maj": lambda *parts: ex.lt(ex.const(len(parts) // 2), ex.add(*parts)),
}
_THRESHOLDS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "sumgt": lambda total, bound: ex.lt(bound, total),
    "sumlt": ex.lt,
    "sumis": ex.eq,
}
_CALLED = {*_FUNCTIONS, *_THRESHOLDS, "timegt", "timelt", "timeis"}
_TEMPORAL = "time belongs to BoolNet's synchronous networks, and satgen updates asynchronously"
_PROBABILISTIC = "satgen does not read probabilistic Boolean networks"


def read_bnet(source: Source) -> Model:
    reader = _Reader(source)
    reader.read()
    variables = tuple(Variable(name, (0, 1), "boolean") for name in reader.variables)
    events: list[Event] = []
    for name, (rule, where) in reader.rules.items():
        source.check()
        events += _events(name, reader.variables[name], rule, where)
    return Model(source.stem, variables, tuple(events), source=source.name)


def _events(name: str, variable: Expr, rule: Expr, where: Location) -> Iterator[Event]:
    """Those that the rule does not rule out by its form, as `x, x` does both."""
    reads_itself = variable.value in ex.variables_of(rule)
    for suffix, before, after in (("on", ex.FALSE, ex.TRUE), ("off", ex.TRUE, ex.FALSE)):
        value = _with_value(rule, variable, before) if reads_itself else rule
        guard = ex.and_(ex.not_(variable), value) if after.value else ex.and_(variable, ex.not_(value))
        if guard is not ex.FALSE:
            yield Event(f"{name}_{suffix}", (), guard, (Update(variable.value, (after,)),), where=where)


def _with_value(rule: Expr, variable: Expr, value: Expr) -> Expr:
    return ex.substitute(rule, lambda leaf: value if leaf is variable else leaf)


class _Operand(NamedTuple):
    """A parsed expression: one part, or the parts of a conjunction or disjunction that may yet grow.

    Tools put brackets around every pair of a long chain, which must take neither depth nor quadratic time.
    """

    junction: str
    parts: deque[Expr]
    depth: int

    def built(self) -> Expr:
        return _JUNCTIONS[self.junction](*self.parts) if self.junction else self.parts[0]


def _joined(junction: str, left: _Operand, right: _Operand) -> _Operand:
    first, first_depth = _parts_in(junction, left)
    second, second_depth = _parts_in(junction, right)
    if len(first) < len(second):
        second.extendleft(reversed(first))
        first = second
    else:
        first.extend(second)
    return _Operand(junction, first, max(first_depth, second_depth))


def _parts_in(junction: str, operand: _Operand) -> tuple[deque[Expr], int]:
    if operand.junction == junction:
        return operand.parts, operand.depth
    return deque([operand.built()]) if operand.junction else operand.parts, operand.depth + 1


class _Tokens(FileCursor):
    def unexpected(self, wanted: str) -> InputError:
        if self.kind == "newline":
            return self.error(f"expected {wanted}, found the end of the line")
        return super().unexpected(wanted)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._tokens = _Tokens(source, read_text(source), _TOKEN, ())
        self.variables: dict[str, Expr] = {}  # in the order in which they first appear
        self.rules: dict[str, tuple[Expr, Location]] = {}

    def read(self) -> None:
        tokens = self._tokens
        while tokens.kind:
            if tokens.kind == "newline":
                tokens.take()
                continue
            if not self.rules and self._at_header():
                self._header()
            else:
                self._rule()
            if tokens.kind not in ("newline", END):
                raise tokens.unexpected("an operator or the end of the line")
        if not self.rules:
            raise InputError("the file has no rule, such as `a, b & !c`", Location(tokens.file))

    def _at_header(self) -> bool:
        words = [self._tokens.peek(distance).text.lower() for distance in range(3)]
        return words[:2] == ["targets", ","] and words[2] in ("factors", "functions")

    def _header(self) -> None:
        for _ in range(3):
            self._tokens.take()
        if self._tokens.accept(","):
            if self._tokens.text.lower() != "probabilities":
                raise self._tokens.unexpected("'probabilities'")
            self._tokens.take()

    def _rule(self) -> None:
        tokens = self._tokens
        name, where = tokens.text, Location(tokens.file, tokens.line)
        if tokens.kind != "name" or name.lower() in _CONSTANTS:
            raise tokens.unexpected("the name of a variable")
        if name in self.rules:
            raise tokens.error(f"{name} already has a rule, in line {self.rules[name][1].line}")
        self._atom()
        tokens.expect(",")
        self.rules[name] = self._expression(0).built(), where
        if tokens.accept(","):
            if not re.fullmatch(r"[\d.]+", tokens.text):
                raise tokens.unexpected("a probability")
            if not re.fullmatch(r"1(\.0*)?", tokens.text):
                raise tokens.error(f"this rule has the probability {tokens.text}; {_PROBABILISTIC}")
            tokens.take()

    def _expression(self, calls: int) -> _Operand:
        """By operator precedence, on stacks of its own. `calls` is the number of functions around it."""
        tokens, brackets = self._tokens, 0
        operators: list[str] = []
        operands: list[_Operand] = []
        while True:
            while tokens.kind in ("(", "!"):
                brackets += tokens.kind == "("
                operators.append(tokens.take())
            if tokens.kind == "name" and tokens.text.lower() in _CALLED and tokens.peek().kind == "(":
                operands.append(self._call(calls + 1))
            else:
                operands.append(_Operand("", deque([self._atom()]), 0))
            while brackets and tokens.kind == ")":
                self._apply(operators, operands, 0)
                operators.pop()
                brackets -= 1
                tokens.take()
            if tokens.kind not in _BINDING or tokens.kind == "!":
                break
            self._apply(operators, operands, _BINDING[tokens.kind])
            operators.append(tokens.take())
        if tokens.kind == "[":
            raise tokens.error(f"this is a time delay; {_TEMPORAL}")
        if brackets:
            raise tokens.unexpected("an operator or ')'")
        self._apply(operators, operands, 0)
        return operands[0]

    def _apply(self, operators: list[str], operands: list[_Operand], binding: int) -> None:
        """Applies the pending operators that bind more tightly, back to the last open bracket."""
        while operators and _BINDING.get(operators[-1], 0) > binding:
            operator, last = operators.pop(), operands.pop()
            if operator in _JUNCTIONS:
                result = _joined(operator, operands.pop(), last)
            else:
                result = _applied(
                    _CONNECTIVES[operator], [last] if operator == "!" else [operands.pop(), last]
                )
            self._limit_nesting(result.depth)
            operands.append(result)

    def _limit_nesting(self, depth: int) -> None:
        if depth > ceilings.MAX_EXPRESSION_NESTING:
            raise self._tokens.error(f"the rule is nested more than {ceilings.MAX_EXPRESSION_NESTING} deep")

    def _atom(self) -> Expr:
        tokens = self._tokens
        if tokens.kind != "name":
            raise tokens.unexpected("a name, a constant, '!' or '('")
        found = self.variables.get(name := tokens.text) or _CONSTANTS.get(name.lower())
        if found is None:
            if not name.strip("0123456789."):
                raise tokens.error(f"{name} is no name, and the only constants are 0 and 1")
            found = self.variables[name] = ex.var(len(self.variables))
        tokens.take()
        return found

    def _call(self, calls: int) -> _Operand:
        tokens, name = self._tokens, self._tokens.text.lower()
        if name not in _FUNCTIONS and name not in _THRESHOLDS:
            raise tokens.error(f"{tokens.text} reads the time; {_TEMPORAL}")
        self._limit_nesting(2 * calls)
        tokens.take()
        tokens.expect("(")
        arguments = [self._expression(calls)]
        while tokens.accept(","):
            if name in _THRESHOLDS and re.fullmatch(r"[0-9]{1,9}", tokens.text) and tokens.peek().kind == ")":
                bound = ex.const(int(tokens.take()))
                tokens.take()
                return _applied(
                    lambda *parts, bound=bound: _THRESHOLDS[name](ex.add(*parts), bound), arguments
                )
            arguments.append(self._expression(calls))
        if name in _THRESHOLDS:
            raise tokens.unexpected(f"',' and the number with which {name} compares")
        tokens.expect(")")
        return _applied(_FUNCTIONS[name], arguments)


def _applied(function: Callable[..., Expr], arguments: list[_Operand]) -> _Operand:
    result = function(*(argument.built() for argument in arguments))
    return _Operand("", deque([result]), max(argument.depth for argument in arguments) + 1)
