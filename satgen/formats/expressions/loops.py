"""Sets of values, loops over them, and patterns such as `p[i in 1..N, 2 if i != k]`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from operator import itemgetter

from satgen.formats.expressions.scope import Basic, Key, Reach, Type
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, Term
from satgen.formats.expressions.values import Value

Values = Callable[[Env], Sequence[Value]]


def values_of(context: Context, tree: Syntax, wanted: Type = Basic.NUMBER) -> Values:
    """A range, a set in braces, or one value. The ends of a range are constants."""
    if tree.kind == "set":
        parts = [values_of(context, part, wanted) for part in tree.args]

        def union(env: Env) -> Sequence[Value]:
            each = [part(env) for part in parts]
            context.afford(sum(map(len, each)), tree)
            return list(dict.fromkeys(chain.from_iterable(each)))

        return union
    if tree.kind != "..":
        run = context.typed(tree, wanted).run
        return lambda env: (run(env),)
    if wanted not in (Basic.NUMBER, Basic.UNKNOWN):
        raise context.mismatch(tree, wanted, Basic.NUMBER)
    first, last, *by = (context.constant(end) for end in tree.args)

    def span(env: Env) -> range:
        step = by[0](env) if by else 1
        if not step:
            raise context.error(tree.args[2], "a step cannot be 0")
        values = range(first(env), last(env) + (1 if step > 0 else -1), step)
        context.afford(len(values), tree)
        return values

    return span


def is_loop(tree: Syntax) -> bool:
    return tree.kind in ("..", "set") or (tree.kind == "in" and tree.args[0].kind == "name")


class Loops:
    """Nested loops with a filter. In a pattern, a part that is no loop is an ordinary index."""

    def __init__(self, context: Context, parts: Sequence[Syntax], filter_reach: Reach = Reach.CONSTANTS):
        self._first = len(context.indices)
        self._ranges: list[tuple[Values, Syntax]] = []
        self._filters: list[Syntax] = [part.args[0] for part in parts if part.kind == "filter"]
        self.indices: list[Term] = []
        for part in parts:
            if is_loop(part):
                name, values = (part.args[0].text, part.args[1]) if part.kind == "in" else ("", part)
                if values.kind not in ("..", "set"):
                    raise context.error(values, "expected a range such as 1..N, or a set such as {1, 2}")
                self._ranges.append((values_of(context.within(Reach.CONSTANTS), values), values))
                self.indices.append(Term(itemgetter(len(context.indices)), Basic.NUMBER))
                context = context.with_index(name)
            elif part.kind != "filter":
                self.indices.append(context.number(part))
        self.context = context
        self.tests = [context.within(filter_reach).condition(test) for test in self._filters]
        self._constant_filter = filter_reach is Reach.CONSTANTS
        self.single = not self._ranges and not self.tests
        self.only_loops = len(self._ranges) == len(self.indices)

    def rows(self, env: Env, make_room: Callable[[int], None] = lambda count: None) -> list[Key]:
        """The values of the loops in each round, counted before any is made."""
        rows: list[Key] = [()]
        if self._ranges:
            counts = [0] * len(self._ranges)
            innermost = list(self._innermost(env, (), counts))
            if not self.tests:
                make_room(counts[-1])
            rows = [(*row, value) for row, found in innermost for value in found]
        if self._constant_filter:
            for test, tree in zip(self.tests, self._filters, strict=True):
                rows = [row for row in self.visit(env, rows) if self.context.settled(test.run(env), tree)]
        make_room(len(rows))
        return rows

    def _innermost(self, env: Env, row: Key, counts: list[int]) -> Iterator[tuple[Key, Sequence[int]]]:
        """The values of the last loop in each round of the others. Depth first, to meet a ceiling early."""
        depth = len(row)
        values, tree = self._ranges[depth]
        found = values(env)
        counts[depth] += len(found)
        self.context.afford(counts[depth], tree)
        numbers = found if isinstance(found, range) else [self.context.settled(v, tree) for v in found]
        if depth + 1 == len(counts):
            yield row, numbers
            return
        for number in numbers:
            env[self._first + depth] = number
            yield from self._innermost(env, (*row, number), counts)

    def visit(self, env: Env, rows: Sequence[Key]) -> Iterator[Key]:
        """Sets the indices in `env` for each row in turn."""
        scope, first = self.context.scope, self._first
        outer = scope.repeats
        scope.repeats *= len(rows)
        try:
            for row in rows:
                if len(row) == 1:
                    env[first] = row[0]
                else:
                    env.update(enumerate(row, first))
                yield row
        finally:
            scope.repeats = outer

    def each(self, env: Env) -> Iterator[Key]:
        return self.visit(env, self.rows(env))

    def subscripts(self) -> Callable[[Env], tuple[Value, ...]]:
        runs = [index.run for index in self.indices]
        if len(runs) == 1:
            only = runs[0]
            return lambda env: (only(env),)
        return lambda env: tuple([run(env) for run in runs])


def named_loops(context: Context, parts: Sequence[Syntax], filter_reach: Reach = Reach.CONSTANTS) -> Loops:
    """Loops after `for`, each of which must name its index."""
    for part in parts:
        if part.kind != "filter" and not (part.kind == "in" and is_loop(part)):
            raise context.error(part, "expected a loop such as 'i in 1..N'")
    return Loops(context, parts, filter_reach)
