"""Seeded random LTL formulas."""

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

FUTURE = [Op.X, Op.F, Op.G, Op.F, Op.G, Op.U, Op.R, Op.W]
PAST = [Op.YESTERDAY, Op.WEAK_YESTERDAY, Op.ONCE, Op.HISTORICALLY, Op.SINCE, Op.TRIGGERED]
_BINARY = {Op.U, Op.R, Op.W, Op.SINCE, Op.TRIGGERED, Op.AND, Op.OR, Op.EQ}


def random_ltl(rng, atoms, size, operators=FUTURE):
    """About `size` operators over the conditions in `atoms`."""
    if size <= 0:
        return rng.choice(atoms)
    op = rng.choice([*operators, Op.NOT, Op.NOT, Op.AND, Op.AND, Op.OR, Op.OR])
    left = rng.randrange(size)
    sizes = [left, size - 1 - left] if op in _BINARY else [size - 1]
    return ex.rebuild(Expr(op), [random_ltl(rng, atoms, part, operators) for part in sizes])
