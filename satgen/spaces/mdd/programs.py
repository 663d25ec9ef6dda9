"""Sends expressions to the kernel, where they become terms and relation nodes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd import events, terms
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.runtime.arrays import words
from satgen.model import expressions as ex
from satgen.model.choices import choices_as_constraints
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule, range_of
from satgen.model.model import Variable
from satgen.model.net import MAX_VALUE

_SAME_OPERANDS = {
    Op.ADD: terms.SUM,
    Op.MUL: terms.PRODUCT,
    Op.DIV: terms.QUOTIENT,
    Op.MOD: terms.REMAINDER,
    Op.BIT_AND: terms.BIT_AND,
    Op.BIT_OR: terms.BIT_OR,
    Op.BIT_XOR: terms.BIT_XOR,
    Op.NOT: terms.NOT,
    Op.AND: terms.AND,
    Op.OR: terms.OR,
}


def _extent(variable: Variable) -> tuple[int, int]:
    low, high = range_of(variable)
    return (int(low), int(high - low) + 1) if high - low < MAX_VALUE else (0, 0)


class Programs:
    """Writes instructions for `events.run_program`. A term's number is that of its instruction."""

    def __init__(self, forest: Forest, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self._forest = forest
        self._numbers: dict[Expr, int] = {}
        self._code: list[int] = []
        self._count = self._sent = 0
        forest.variable_ranges = I64.of(words([word for variable in variables for word in _extent(variable)]))
        forest.expand_term = events.expand_term.address
        forest.close_row = events.close_row.address

    def relations(self, rules: Iterable[Rule]) -> list[int]:
        return self._results([self._event(rule.without_arcs() if rule.arcs else rule) for rule in rules])

    def _results(self, numbers: list[int]) -> list[int]:
        if self._forest.terms.address:
            self._forest.terms.count = self._sent  # a limit may have stopped the last program part way
        try:
            events.run_program(self._forest, words(self._code), len(self._code))
        except BaseException:
            self._numbers = {expr: number for expr, number in self._numbers.items() if number < self._sent}
            self._count = self._sent
            raise
        finally:
            self._code = []
        self._sent = self._count
        items = self._forest.terms.items
        return [items[number] for number in numbers]

    def _emit(self, op: int, *operands: int) -> int:
        self._code += (op, len(operands), *operands)
        self._count += 1
        return self._count - 1

    def _term(self, expr: Expr) -> int:
        known = self._numbers.get(expr)
        return ex.fold(expr, self._instruction, self._numbers) if known is None else known

    def _literal(self, value: int) -> int:
        self._code += (events.LITERAL, value)
        self._count += 1
        return self._count - 1

    def _list(self, op: int, members: list[int]) -> int:
        return self._emit(op, *members) if len(members) > 1 else members[0]

    def _event(self, rule: Rule) -> int:
        if not all(update.options for update in rule.updates):
            return self._event(Rule((), ex.FALSE))
        rule = choices_as_constraints(rule, self._variables)
        conditions = self._emit(terms.AND, self._term(rule.guard), self._term(rule.constraint))
        assignments = [
            self._emit(
                terms.ASSIGN, self._literal(variable), self._list(terms.EITHER, [*map(self._term, options)])
            )
            for variable, options in rule.updates
        ]
        return self._emit(
            events.EVENT, conditions, self._list(terms.AND, assignments or [self._term(ex.TRUE)])
        )

    def _instruction(self, expr: Expr, operands: list[int]) -> int:
        match expr.op:
            case Op.CONST:
                return self._literal(expr.value)
            case Op.VAR | Op.NEXT:
                return self._emit(terms.VAR if expr.op is Op.VAR else terms.NEXT, self._literal(expr.value))
            case Op.EQ | Op.LE:
                gap = self._emit(
                    terms.SUM, operands[0], self._emit(terms.PRODUCT, self._literal(-1), operands[1])
                )
                return self._emit(terms.IS_ZERO if expr.op is Op.EQ else terms.AT_MOST_ZERO, gap)
            case Op.ITE:
                return self._emit(terms.IF, operands[0], self._emit(terms.PAIR, *operands[1:]))
            case Op.PICK:
                tree = self._emit(events.TREE, *operands[1:] or operands)
                return self._emit(
                    terms.PICK, operands[0], self._emit(terms.SIZED, self._literal(len(operands) - 1), tree)
                )
        return self._emit(_SAME_OPERANDS[expr.op], *operands)
