"""Expressions as Boolean functions of an encoding's bits. No combination of values is ever listed."""

from __future__ import annotations

from collections import Counter
from functools import reduce

from satgen.kernels.boolean.functions import Diagrams, Function
from satgen.kernels.boolean.sums import MOST_WEIGHT
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.linear import linear_form
from satgen.spaces.binary.encoding import Encoding
from satgen.spaces.binary.words import Arithmetic, Word


class Conditions:
    def __init__(self, family: Diagrams, encoding: Encoding) -> None:
        self._family, self._encoding = family, encoding
        self._arithmetic = Arithmetic(family)
        self._words: dict[Expr, Word] = {}

    def forget(self) -> None:
        """Frees the functions built so far; due whenever the encoding changes."""
        self._words.clear()

    def function(self, condition: Expr) -> Function:
        for expr in ex.walk(condition, skip=self._settled):
            self._words[expr] = self._word(expr, [self._words[arg] for arg in expr.args])
        return self._arithmetic.truth(self._words[condition])

    def _settled(self, expr: Expr) -> bool:
        if expr not in self._words:
            holds = self.compare_sums(self._family.constant(True), expr)
            if holds is None:
                return False
            self._words[expr] = Word((holds,), 0, 1)
        return True

    def compare_sums(self, within: Function, expr: Expr) -> Function | None:
        """`within` where a linear comparison holds; None for any other expression."""
        linear = self._weights_of_levels(*expr.args) if expr.op in (Op.EQ, Op.LE) else None
        if linear is None:
            return None
        weights, bound = linear
        within = within.at_most(tuple(weights.items()), bound)
        if expr.op is Op.LE:
            return within
        return within.at_most(tuple((level, -weight) for level, weight in weights.items()), -bound)

    def _weights_of_levels(self, left: Expr, right: Expr) -> tuple[Counter[int], int] | None:
        """The weight of each level in `left - right`, and the constant moved to the other side."""
        form = linear_form(ex.sub(left, right))
        if form is None:
            return None
        weights: Counter[int] = Counter()
        bound = -form.constant
        for key, factor in form.weights.items():
            is_next = key < 0
            field = self._encoding.fields[~key if is_next else key]
            if field.signed or field.table:
                return None
            bound -= factor * field.offset
            for bit, level in enumerate(field.levels):
                weights[level - is_next] += factor << bit
        return (weights, bound) if sum(map(abs, weights.values())) < MOST_WEIGHT else None

    def _word(self, expr: Expr, parts: list[Word]) -> Word:
        arithmetic = self._arithmetic
        match expr.op:
            case Op.CONST:
                return arithmetic.constant(expr.value)
            case Op.VAR | Op.NEXT:
                return self._variable(expr)
            case Op.ADD:
                return reduce(arithmetic.add, sorted(parts, key=_top))
            case Op.MUL:
                return arithmetic.multiply(*parts)
            case Op.DIV | Op.MOD:
                return arithmetic.divide(*parts)[expr.op is Op.MOD]
            case Op.BIT_AND | Op.BIT_OR | Op.BIT_XOR:
                return arithmetic.bitwise(expr.op, *parts)
            case Op.ITE:
                return arithmetic.choose(arithmetic.truth(parts[0]), parts[1], parts[2])
            case Op.PICK:
                return arithmetic.pick(parts[0], parts[1:])
        return Word((self._truth(expr.op, parts),), 0, 1)

    def _truth(self, op: Op, parts: list[Word]) -> Function:
        match op:
            case Op.EQ:
                return self._arithmetic.equal(*parts)
            case Op.LE:
                return self._arithmetic.at_most(*parts)
            case Op.NOT:
                return ~self._arithmetic.truth(parts[0])
            case Op.AND:
                return self._family.all_of(map(self._arithmetic.truth, parts))
            case Op.OR:
                return self._family.any_of(map(self._arithmetic.truth, parts))
        raise ValueError(f"{op.name} has no value in a single state")

    def _variable(self, expr: Expr) -> Word:
        field = self._encoding.fields[expr.value]
        bits = [self._family.variable(level - (expr.op is Op.NEXT)) for level in field.levels]
        if field.table:
            rank = Word(tuple(bits), 0, len(field.table) - 1)
            return self._arithmetic.pick(rank, [self._arithmetic.constant(value) for value in field.table])
        if field.signed:
            bits[:-1] = [bit ^ bits[-1] for bit in bits[:-1]]
        word = Word(tuple(bits), field.least - field.offset, field.most - field.offset)
        return self._arithmetic.add(word, self._arithmetic.constant(field.offset)) if field.offset else word


def _top(word: Word) -> int:
    return word.bits[0].top() if word.bits else 0
