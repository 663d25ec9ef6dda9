"""The grammar of PRISM's expressions, parsed by precedence climbing. Names mean nothing yet."""

from __future__ import annotations

from typing import NamedTuple

from satgen.descent import Descent, complete
from satgen.errors import Location
from satgen.formats.prism.tokens import Tokens

CONDITIONAL, IMPLIES, IFF, OR, AND, NOT, EQUALITY, ORDER, SUM, PRODUCT, POWER, SIGN = range(12)
_BINDING = {
    "?": CONDITIONAL, "=>": IMPLIES, "<=>": IFF, "|": OR, "&": AND, "=": EQUALITY, "!=": EQUALITY,
    "<": ORDER, "<=": ORDER, ">": ORDER, ">=": ORDER, "+": SUM, "-": SUM,
    "*": PRODUCT, "/": PRODUCT, "^": POWER,
}  # fmt: skip


class Tree(NamedTuple):
    """An expression. `kind` is an operator's sign, or `name`, `number`, `call`, `negate` and so on."""

    kind: str
    where: Location
    text: str = ""
    args: tuple[Tree, ...] = ()


class ExpressionParser:
    """Sums, conjunctions and disjunctions are flat, so a long one is not deep."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens

    def expression(self) -> Tree:
        return complete(self.binding_at_least(CONDITIONAL))

    def binding_at_least(self, weakest: int) -> Descent[Tree]:
        tokens = self.tokens
        tree = yield self.operand()
        while (binding := _BINDING.get(tokens.kind, -1)) >= weakest:
            where = tokens.where
            if binding in (OR, AND, SUM):
                kind, operands = "+" if binding == SUM else tokens.kind, [tree]
                while _BINDING.get(tokens.kind) == binding:
                    sign = tokens.taken()
                    right = yield self.binding_at_least(binding + 1)
                    operands.append(Tree("negate", sign.where, "", (right,)) if sign.kind == "-" else right)
            elif tokens.accept("?"):
                kind, operands = "?", [tree, (yield self.binding_at_least(CONDITIONAL))]
                tokens.expect(":")
                operands.append((yield self.binding_at_least(CONDITIONAL)))
            else:
                kind = tokens.taken().kind
                operands = [tree, (yield self.binding_at_least(binding + (binding not in (IMPLIES, POWER))))]
            tree = Tree(kind, where, "", tuple(operands))
        return tree

    def operand(self) -> Descent[Tree]:
        tokens = self.tokens
        token = tokens.current
        if token.kind not in ("(", "!", "-", "name", "number", "true", "false"):
            raise tokens.unexpected("a value")
        tokens.take()
        if token.kind == "(":
            inner: Tree = yield self.binding_at_least(CONDITIONAL)
            tokens.expect(")")
            return inner
        if token.kind in ("!", "-"):
            inner = yield self.binding_at_least(NOT if token.kind == "!" else SIGN)
            return Tree("!" if token.kind == "!" else "negate", token.where, "", (inner,))
        if token.kind != "name" or not tokens.accept("("):
            return Tree(token.kind, token.where, token.text)
        if token.text == "func":  # the older spelling, func(floor, x)
            token = tokens.name()
            tokens.expect(",")
        arguments = [(yield self.binding_at_least(CONDITIONAL))]
        while tokens.accept(","):
            arguments.append((yield self.binding_at_least(CONDITIONAL)))
        tokens.expect(")")
        return Tree("call", token.where, token.text, tuple(arguments))
