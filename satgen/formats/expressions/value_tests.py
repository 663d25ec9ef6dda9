"""The shortest text for a test of a variable or a sum, given values on which it holds and on which it fails.

The cells of records, sets and queues are written as the language reads them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import groupby
from math import gcd
from typing import NamedTuple

from satgen.formats.expressions.clauses import Clause, Clauses, atom
from satgen.formats.expressions.printer import Spelling, is_bare, quoted, taken_names
from satgen.formats.expressions.scope import split_name
from satgen.formats.expressions.typing_rules import type_of
from satgen.model import datatypes
from satgen.model.datatypes import ArrayOf, QueueOf, Record, SetOf, Type
from satgen.model.model import Model, cached_on_model

Values = Collection[int]
_FEWEST_IN_PATTERN = 3  # fewer terms or values are clearer when they are listed


class _Cell(NamedTuple):
    """How an expression reads a variable."""

    text: str
    container: str = ""  # the set, if the variable says whether `text` is in it
    slots: tuple[tuple[str, int], ...] = ()  # each queue that it lies in, with its position there
    padding: int = 0  # its value while one of those queues is too short, when to read it is a fault


def _word(name: str) -> str:
    return name if is_bare(name) else quoted(name)


class ValueTests:
    def __init__(self, model: Model) -> None:
        self._variables, self._arrays, self.taken = model.variables, model.arrays, taken_names(model)
        self._spelling = Spelling([v.name for v in model.variables], [type_of(v) for v in model.variables])
        self._members: dict[str, str] = {}  # of families whose indices are not just numbers
        self._cells: dict[str, _Cell] = {}
        if vocabulary := model.vocabulary:
            for base, (axes, keys) in vocabulary.families.items():
                for key in keys:
                    name = base + datatypes.subscript(axes, key)
                    self._members[name] = _word(base) + datatypes.subscript(axes, key, _word)
            for name, (kind, _) in vocabulary.variables.items():
                base, bracket, indices = name.partition("[") if split_name(name) else (name, "", "")
                cells = _cells(self._members.get(name) or _word(base) + bracket + indices, kind, ())
                self._cells.update(zip((n for n, _ in datatypes.cells_of(name, kind)), cells, strict=True))
        self._set_sizes = Counter(cell.container for cell in self._cells.values())
        dotted = (name for name in model.variable_index if "]." in name)
        self.clauses = Clauses(self.taken, has_records=all(name in self._cells for name in dotted))

    def of_variable(self, index: int, holds: Values, fails: Values) -> Clause:
        variable, cell = self._variables[index], self._cell(index)
        if cell.container:
            text = f"{cell.text} {'in' if 1 in holds else 'not in'} {cell.container}"
        elif variable.kind == "boolean":
            text = cell.text if 1 in holds else f"not {cell.text}"
        elif variable.kind == "enumeration":
            symbols = {number: _word(symbol) for number, symbol in variable.symbols}
            is_negated = len(fails) < len(holds)
            listed = [symbols[value] for value in (fails if is_negated else holds)]
            text = _membership(cell.text, listed, is_negated, is_single=len(listed) == 1)
        else:
            text = _number_test(cell.text, holds, fails)
        if cell.padding in holds:
            unused = (atom(f"size({queue}) {'<=' if slot else '='} {slot}") for queue, slot in cell.slots)
            return self.clauses.join("or", [*unused, atom(text)])
        used = (atom(f"size({queue}) > {slot}") for queue, slot in cell.slots)
        return self.clauses.join("and", [*used, atom(text)])

    def are_summable(self, variables: Sequence[int]) -> bool:
        """A few conditions read better with `and` and `or`."""
        kinds = {self._variables[index].kind for index in variables}
        if len(variables) < (_FEWEST_IN_PATTERN if "boolean" in kinds else 2):
            return False
        return "enumeration" not in kinds and not any(self._cell(index).slots for index in variables)

    def family_of(self, index: int) -> str:
        """The set or the family that the variable is part of."""
        cell = self._cell(index)
        return cell.container or cell.text.partition("[")[0]

    def of_sum(self, variables: Sequence[int], holds: Values, fails: Values) -> str:
        terms = []
        for family, group in groupby(variables, self.family_of):
            members, array = list(group), self._arrays.get(family)
            if len(members) == self._set_sizes[family]:
                terms.append(f"size({family})")
            elif array and len(members) >= _FEWEST_IN_PATTERN and sorted(array.cells) == members:
                terms.append(
                    f"{'count' if self._variables[members[0]].kind == 'boolean' else 'sum'}({family})"
                )
            else:
                terms += map(self._term, members)
        return _number_test(" + ".join(terms), holds, fails)

    def of_difference(self, left: int, right: int, holds: Values, fails: Values) -> str:
        """Of two numbers."""
        first, second = self._cell(left).text, self._cell(right).text

        def compare(sign: str, bound: int) -> str:
            if (sign, bound) in (("<=", -1), (">=", 1)):
                sign, bound = sign[0], 0
            return f"{first} {sign} {second}" + (
                f" {'+' if bound > 0 else '-'} {abs(bound)}" if bound else ""
            )

        return _number_test(f"{first} - {second}", holds, fails, compare)

    def _term(self, index: int) -> str:
        cell = self._cell(index)
        return f"({cell.text} in {cell.container})" if cell.container else cell.text

    def _cell(self, index: int) -> _Cell:
        name = self._variables[index].name
        return self._cells.get(name) or _Cell(self._members.get(name) or self._spelling(name))


value_tests = cached_on_model(ValueTests)


def _cells(text: str, kind: Type, slots: tuple[tuple[str, int], ...]) -> Iterator[_Cell]:
    """In the order of `datatypes.cells_of`."""
    match kind:
        case Record(_, fields):
            for field, part in fields:
                yield from _cells(f"{text}.{field}", part, slots)
        case ArrayOf(axes, keys, element):
            for key in keys:
                yield from _cells(text + datatypes.subscript(axes, key, _word), element, slots)
        case SetOf(element):
            for value in datatypes.values_in(element):
                yield _Cell(datatypes.spell(element, value, _word), text, slots)
        case QueueOf(element, int(capacity)):
            yield _Cell(f"size({text})", "", slots)
            for slot in range(capacity):
                yield from _cells(f"{text}[{slot}]", element, (*slots, (text, slot)))
        case _:
            yield _Cell(text, "", slots, datatypes.padding(kind))


def _comparison(subject: str, sign: str, bound: int) -> str:
    return f"{subject} {sign} {bound}"


def _number_test(
    subject: str, holds: Values, fails: Values, compare: Callable[[str, int], str] | None = None
) -> str:
    """A comparison if one will do; else the shortest of intervals, their complement, and a remainder."""
    compare = compare or partial(_comparison, subject)
    low, high, least, most = min(holds), max(holds), min(fails), max(fails)
    if low == high:
        return compare("=", low)
    if low > most or high < least:
        return compare(">=", low) if low > most else compare("<=", high)
    if least == most:
        return compare("!=", least)
    marked = sorted([(value, True) for value in holds] + [(value, False) for value in fails])
    runs: dict[bool, list[str]] = {True: [], False: []}
    for is_held, group in groupby(marked, lambda pair: pair[1]):
        first, *rest = (value for value, _ in group)
        runs[is_held].append(f"{first}..{rest[-1]}" if rest else str(first))
    if len(runs[True]) == 1:
        return f"{low} <= {subject} <= {high}"
    texts = [_membership(subject, runs[is_held], not is_held, is_single=False) for is_held in (True, False)]
    for sign, ours, theirs, start in (("=", holds, fails, low), ("!=", fails, holds, least)):
        step = gcd(*(value - start for value in ours))
        if len(ours) >= _FEWEST_IN_PATTERN and all((value - start) % step for value in theirs):
            dividend = f"({subject})" if " " in subject else subject
            texts.append(f"{dividend} % {step} {sign} {start % step}")
    return min(texts, key=len)


def _membership(subject: str, items: Sequence[str], is_negated: bool, is_single: bool) -> str:
    if is_single:
        return f"{subject} {'!=' if is_negated else '='} {items[0]}"
    members = items[0] if len(items) == 1 else f"{{{', '.join(items)}}}"
    return f"{subject} {'not in' if is_negated else 'in'} {members}"
