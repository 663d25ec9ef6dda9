"""A formula about a finished model, as typed on the command line or given to the API."""

from __future__ import annotations

from typing import Literal

from satgen.errors import InputError, Location
from satgen.formats.expressions.compiler import translate
from satgen.formats.expressions.scope import Reach, scope_of, too_deep
from satgen.formats.expressions.syntax import TOO_DEEP, Parser, Syntax
from satgen.formats.expressions.terms import Context, Term
from satgen.formats.expressions.values import lift
from satgen.model.expressions import Expr
from satgen.model.model import Model

FormulaKind = Literal["condition", "number", "ctl", "ltl"]
FORMULA_KINDS: dict[str, FormulaKind] = {  # by the kind of property
    "invariant": "condition",
    "reachable": "condition",
    "bound": "number",
    "ctl": "ctl",
    "ltl": "ltl",
}

_REACHES = {"condition": Reach.EVENTS, "ctl": Reach.PATHS, "ltl": Reach.LINEAR}
_SHOWN_EACH_SIDE = 60


def parse_formula(text: str, model: Model, kind: FormulaKind, where: Location | None = None) -> Expr:
    """`where` is the place of the text's first character, or just a label such as `--ctl`."""

    def complain(offset: int, cause: str) -> InputError:
        first = max(0, offset - _SHOWN_EACH_SIDE)
        shown = "".join(c if c.isprintable() else " " for c in text[first : offset + _SHOWN_EACH_SIDE])
        picture = f"\n  {shown}\n  {' ' * (offset - first)}^"
        if where is None or where.line is None:
            return InputError(f"column {offset + 1}: {cause}{picture}", where)
        return InputError(cause + picture, where._replace(column=(where.column or 1) + offset))

    context = Context(scope_of(model, text), complain, translate, Reach.PATHS)
    formula = lift(formula_term(context, text, kind).run({}))
    if too_deep([formula], dict.fromkeys(model.definitions.values(), 0)):
        raise complain(0, TOO_DEEP)
    return formula


def formula_term(context: Context, text: str, kind: FormulaKind) -> Term:
    def rule(parser: Parser) -> Syntax:
        return parser.linear_formula(context.scope.is_name) if kind == "ltl" else parser.expression()

    tree = Parser(text, context.complain).whole(rule)
    return context.number(tree) if kind == "number" else context.within(_REACHES[kind]).condition(tree)
