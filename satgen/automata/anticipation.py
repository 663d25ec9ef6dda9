"""Turns looking back into looking ahead, in a formula that is read at the first state of a path.

`F (q and Y Y p)` becomes `F (X X q and p)`. An automaton must remember every value of p that a Y may yet
ask about, which doubles it with each Y. But it may guess the moment that an F needs, and count from it.
"""

from __future__ import annotations

from functools import cache

from satgen.automata.rewriting import Rewriter
from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

_JUNCTIONS = (Op.AND, Op.OR)
_YESTERDAYS = (Op.YESTERDAY, Op.WEAK_YESTERDAY)


def anticipated(normal: Expr, rewriter: Rewriter) -> Expr:
    """A normal form with the same value in the first state of every path."""
    build = rewriter.build

    @cache
    @recursive
    def looks_back(part: Expr) -> bool:
        return part.op in _YESTERDAYS or (part.op in _JUNCTIONS and any(map(looks_back, part.args)))

    @cache
    @recursive
    def one_later(part: Expr) -> Expr:
        if not looks_back(part):
            return build(Op.X, part)
        return part.args[0] if part.op in _YESTERDAYS else build(part.op, *map(one_later, part.args))

    @cache
    @recursive
    def at_first(part: Expr) -> Expr:
        rewriter.guards.check()
        if part.op in _YESTERDAYS:
            return ex.const(part.op is Op.WEAK_YESTERDAY)
        if part.op in _JUNCTIONS and (args := tuple(map(at_first, part.args))) != part.args:
            return build(part.op, *args)
        if part.op is Op.F and looks_back(goal := part.args[0]):
            return build(Op.OR, at_first(goal), at_first(build(Op.F, one_later(goal))))
        return part

    return at_first(normal)
