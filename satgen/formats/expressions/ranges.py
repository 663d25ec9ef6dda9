"""Ranges such as `1..N` and `0..x`, whose ends may be known only in a state."""

from __future__ import annotations

import math
from collections import Counter

from satgen.formats.expressions.compounds import Guarded
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.values import BINARY, Value, both, lift, total
from satgen.model.datatypes import Basic
from satgen.model.expressions import Op
from satgen.model.intervals import Intervals
from satgen.model.lowering import UNBOUNDED, Interval

_AT_MOST = BINARY["<="]


class Range:
    def __init__(self, context: Context, tree: Syntax) -> None:
        self._context, self._tree = context, tree
        inner = context.within(Reach.STATE if len(tree.args) == 2 else Reach.CONSTANTS)
        self._first, self._last, *self._by = ends = [inner.typed(end, Basic.NUMBER) for end in tree.args]
        self.reach = max(end.reach for end in ends)

    def numbers(self, env: Env) -> range:
        """For ends that are constants."""
        context, args = self._context, self._tree.args
        step = context.settled(self._by[0].run(env), args[2]) if self._by else 1
        if not step:
            raise context.error(args[2], "a step cannot be 0")
        first = context.settled(self._first.run(env), args[0])
        last = context.settled(self._last.run(env), args[1])
        context.afford((last - first) // step + 1, self._tree)
        return range(first, last + (1 if step > 0 else -1), step)

    def candidates(self, env: Env, allowed: Interval = UNBOUNDED) -> list[Guarded]:
        """Each number that may be in the range. Of those outside `allowed`, only the two ends are kept."""
        if self.reach is Reach.CONSTANTS:
            return [(number, 1) for number in self.numbers(env)]
        first, last = self._first.run(env), self._last.run(env)
        if (width := _distance(first, last)) is not None:
            self._context.afford(width + 1, self._tree)
            return [(total((first, offset)), 1) for offset in range(width + 1)]
        intervals = Intervals(self._context.scope.declared)
        (least, surely_from), (surely_to, most) = intervals.of(lift(first)), intervals.of(lift(last))
        low, high = max(least, allowed[0]), min(most, allowed[1])
        if math.isinf(low) or math.isinf(high):
            raise self._context.error(self._tree, "this range has no known limit; give its variables a range")
        self._context.afford(int(high - low + 1), self._tree)
        ends = [(first, _AT_MOST(first, last))] * (low > least) + [(last, _AT_MOST(first, last))] * (
            high < most
        )
        return ends + [
            (at, both(at >= surely_from or _AT_MOST(first, at), at <= surely_to or _AT_MOST(at, last)))
            for at in range(int(low), int(high) + 1)
        ]


def _distance(first: Value, last: Value) -> int | None:
    """`last - first`, if that is the same in every state, as in `x-1..x+1`."""
    offsets, rests = [], []
    for end in map(lift, (first, last)):
        terms = end.args if end.op is Op.ADD else (end,)
        offsets.append(sum(term.value for term in terms if term.op is Op.CONST))
        rests.append(Counter(term for term in terms if term.op is not Op.CONST))
    return offsets[1] - offsets[0] if rests[0] == rests[1] else None
