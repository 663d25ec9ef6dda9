"""Loops over ranges, types and collections, and patterns such as `p[i in 1..N, 2 if i != k]`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from operator import itemgetter
from typing import Any, NamedTuple

from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.compounds import canonical, entries
from satgen.formats.expressions.ranges import Range
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, Term
from satgen.formats.expressions.typing_rules import overlap, static, type_name
from satgen.formats.expressions.values import Value, junction
from satgen.model.datatypes import Basic, Collection, Key, Type, count_values, values_in

_STEPS_TO_START_A_LOOP = 25
_ROUNDS_PER_CHECK = 64


class Source(NamedTuple):
    """What a loop runs over: constants, or if it reads the state, pairs of a value and a condition."""

    run: Callable[[Env], Sequence[Any]]
    type: Type
    reach: Reach = Reach.CONSTANTS


def source_of(context: Context, tree: Syntax) -> Source:
    if tree.kind == "..":
        span = Range(context, tree)
        return Source(span.candidates if span.reach else span.numbers, Basic.NUMBER, span.reach)
    if (declared := context.type_named(tree)) is not None:
        context.afford(count_values(declared), tree)
        return Source(lambda env: values_in(declared), static(declared))
    term = collection_term(context, tree)
    element = static(term.type.element)  # type: ignore[union-attr]
    kind = Basic.NUMBER if element is Basic.NOTHING else element
    if term.reach:
        return Source(lambda env: [pair for pair in entries(term.run(env)) if pair[1] != 0], kind, term.reach)
    return Source(lambda env: [canonical(v) for v, _ in entries(context.settled(term.run(env), tree))], kind)


def collection_term(context: Context, tree: Syntax) -> Term:
    term = context.value(tree)
    if not isinstance(term.type, Collection):
        found = type_name(term.type)
        raise context.error(tree, f"expected a range such as 1..N, or a set such as {{1, 2}}, found {found}")
    return term


def is_loop(context: Context, tree: Syntax, axis: Type | None = None) -> bool:
    """Whether a subscript stands for many. A set in braces is one index, if the indices are sets."""
    if tree.kind == "in":
        return tree.args[0].kind == "name"
    if tree.kind in ("..", "set"):
        return not isinstance(axis, Collection)
    return context.type_named(tree) is not None and not isinstance(axis, Collection)


class Loops:
    """Nested loops with a filter. In a pattern, a part that is no loop is an ordinary index.

    `reach` is that of the ranges and the filter. `axes` are the types that the indices must have, if known.
    """

    def __init__(
        self,
        context: Context,
        parts: Sequence[Syntax],
        reach: Reach = Reach.CONSTANTS,
        axes: Sequence[Type] = (),
    ) -> None:
        if len(parts) > MAX_EXPRESSION_NESTING:
            cause = f"there are more than {MAX_EXPRESSION_NESTING} loops or indices here"
            raise context.error(parts[MAX_EXPRESSION_NESTING], cause)
        self._first = len(context.indices)
        self._sources: list[tuple[Source, Syntax]] = []
        self._filters: list[Syntax] = [part.args[0] for part in parts if part.kind == "filter"]
        self.indices: list[Term] = []
        self.tests: list[Term] = []
        self.context = context
        for position, part in enumerate(part for part in parts if part.kind != "filter"):
            axis = axes[position] if position < len(axes) else None
            looped = is_loop(context, part, axis)
            self.indices.append(self._loop(part, reach, axis) if looped else self.context.index(part, axis))
        self.tests += [self.context.within(reach).condition(test) for test in self._filters]
        self._constant_filter = reach is Reach.CONSTANTS
        self.single = not self._sources and not self.tests
        self.only_loops = len(self._sources) == len(self.indices)

    def _loop(self, part: Syntax, reach: Reach, axis: Type | None) -> Term:
        name, over = (part.args[0].text, part.args[1]) if part.kind == "in" else ("", part)
        source, slot = source_of(self.context.within(reach), over), len(self.context.indices)
        if axis is not None and not overlap(source.type, axis):
            raise self.context.error(over, f"this index is {type_name(axis)}, not {type_name(source.type)}")
        index = Term(itemgetter(slot), source.type)
        if source.reach:
            index = Term(lambda env: env[slot][0], source.type, source.reach)
            self.tests.append(Term(lambda env: env[slot][1], Basic.CONDITION, source.reach))
        self._sources.append((source, over))
        self.context = self.context.in_loop(name, index)
        return index

    def rows(self, env: Env, make_room: Callable[[int], None] = lambda count: None) -> list[Key]:
        """The values of the loops in each round, counted before any is made."""
        rows: list[Key] = [()]
        if self._sources:
            counts = [0] * len(self._sources)
            innermost = list(self._innermost(env, (), counts))
            if not self.tests:
                make_room(counts[-1])
            self.context.spend(counts[-1] * self.context.body.size, self._sources[-1][1])
            rows = [(*row, value) for row, found in innermost for value in found]
        if self._constant_filter:
            for test, tree in zip(self.tests, self._filters, strict=True):
                rows = [row for row in self.visit(env, rows) if self.context.settled(test.run(env), tree)]
        make_room(len(rows))
        return rows

    def _innermost(self, env: Env, row: Key, counts: list[int]) -> Iterator[tuple[Key, Sequence[Any]]]:
        """The values of the last loop in each round of the others. Depth first, to meet a ceiling early."""
        depth = len(row)
        source, tree = self._sources[depth]
        found = source.run(env)
        counts[depth] += len(found)
        self.context.afford(counts[depth], tree)
        if depth + 1 == len(counts):
            yield row, found
            return
        self.context.spend(len(found) * _STEPS_TO_START_A_LOOP, tree)
        for value in found:
            env[self._first + depth] = value
            yield from self._innermost(env, (*row, value), counts)

    def visit(self, env: Env, rows: Sequence[Key]) -> Iterator[Key]:
        """Sets the indices in `env` for each row in turn."""
        scope, first = self.context.scope, self._first
        outer = scope.repeats
        scope.repeats *= len(rows)
        try:
            for number, row in enumerate(rows, 1):
                if not number % _ROUNDS_PER_CHECK:
                    scope.check()
                if len(row) == 1:
                    env[first] = row[0]
                else:
                    env.update(enumerate(row, first))
                yield row
        finally:
            scope.repeats = outer

    def each(self, env: Env) -> Iterator[Key]:
        return self.visit(env, self.rows(env))

    def passing(self, env: Env) -> Iterator[Value]:
        """In each round that may count, the condition on the state under which it does."""
        with closing(self.each(env)) as rounds:  # type: ignore[type-var]
            for _ in rounds:
                condition = junction(0, (test.run(env) for test in self.tests)) if self.tests else 1
                if condition != 0:
                    yield condition

    def subscripts(self) -> Callable[[Env], Key]:
        runs = [index.run for index in self.indices]
        if len(runs) == 1:
            only = runs[0]
            return lambda env: (only(env),)
        return lambda env: tuple([run(env) for run in runs])


def named_loops(context: Context, parts: Sequence[Syntax], reach: Reach = Reach.CONSTANTS) -> Loops:
    """Loops after `for`, each of which must name its index."""
    for part in parts:
        if part.kind != "filter" and not (part.kind == "in" and is_loop(context, part)):
            raise context.error(part, "expected a loop such as 'i in 1..N'")
    return Loops(context, parts, reach)
