"""Terms as plain trees: without `<subterm>` wrappers, and with named operators written out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from satgen.formats import ceilings
from satgen.formats.pnml.coloured.sorts import Declarations
from satgen.formats.xml_stream import Element

_ASSOCIATIVE = ("add", "and", "or")
_ARITY = {
    **dict.fromkeys(("not", "successor", "predecessor", "cardinality", "partitionelementof"), 1),
    **dict.fromkeys(("equality", "inequality", "imply", "contains", "cardinalityof", "scalarproduct"), 2),
    **dict.fromkeys(("lessthan", "lessthanorequal", "greaterthan", "greaterthanorequal", "ltp", "gtp"), 2),
    **dict.fromkeys(("lt", "leq", "gt", "geq", "addition", "subtraction", "mult", "div", "mod"), 2),
}
_NEED_OPERANDS = frozenset({"add", "subtract", "tuple", "numberof"})


class Term(NamedTuple):
    op: str
    operands: tuple[Term, ...]
    element: Element
    size: int  # with shared operands counted each time
    height: int


class TermReader:
    def __init__(self, declarations: Declarations) -> None:
        self._declarations = declarations
        self._expanded = 0

    def read(self, element: Element) -> Term:
        return self._read(element, {}, 0)

    def _read(self, element: Element, arguments: Mapping[str, Term], depth: int) -> Term:
        self._check_depth(depth, element)
        op = element.tag
        if op == "variable" and element.attributes.get("refvariable") in arguments:
            return arguments[element.attributes["refvariable"]]
        operands = tuple([self._read(operand, arguments, depth + 1) for operand in _operands(element)])
        if op == "useroperator" and element.attributes.get("declaration") in self._declarations.operators:
            return self._expand(element, operands, depth)
        if op in _ARITY:
            self._check_arity(f"<{op}>", _ARITY[op], operands, element)
        elif op in _NEED_OPERANDS and not operands:
            raise self._declarations.error(f"<{op}> needs at least one subterm", element)
        if op == "tuple" and len(operands) == 1:
            return operands[0]
        height = 1 + max([operand.height for operand in operands], default=0)
        self._check_depth(height, element)
        return Term(op, operands, element, 1 + sum([operand.size for operand in operands]), height)

    def _expand(self, use: Element, operands: tuple[Term, ...], depth: int) -> Term:
        name = use.attributes["declaration"]
        operator = self._declarations.operators[name]
        parameters = [
            declaration.attributes["id"]
            for part in operator.children
            if part.tag == "parameter"
            for declaration in part.children
            if declaration.tag == "variabledecl"
        ]
        self._check_arity(f"the operator {name}", len(parameters), operands, use)
        definition = operator.find("def")
        if definition is None or not definition.children:
            raise self._declarations.error(f"the operator {name} has no <def>", operator)
        term = self._read(definition.children[0], dict(zip(parameters, operands, strict=True)), depth + 1)
        self._expanded += term.size
        if self._expanded > ceilings.MAX_TERMS:
            cause = f"named operators expand past the limit of {ceilings.MAX_TERMS:,} terms"
            raise self._declarations.error(cause, use)
        return term

    def _check_arity(self, what: str, arity: int, operands: tuple[Term, ...], element: Element) -> None:
        if len(operands) != arity:
            raise self._declarations.error(f"{what} takes {arity} subterms, not {len(operands)}", element)

    def _check_depth(self, depth: int, element: Element) -> None:
        if depth > ceilings.MAX_EXPRESSION_NESTING:
            cause = f"terms are nested more than {ceilings.MAX_EXPRESSION_NESTING} deep"
            raise self._declarations.error(f"{cause}, or an operator is defined by itself", element)


def _operands(element: Element) -> list[Element]:
    """A chain of one associative operator becomes one list, however long it is."""
    found = []
    pending = _subterms(element)[::-1]
    while pending:
        operand = pending.pop()
        if operand.tag == element.tag and operand.tag in _ASSOCIATIVE:
            pending += _subterms(operand)[::-1]
        else:
            found.append(operand)
    return found


def _subterms(element: Element) -> list[Element]:
    return [term for child in element.children if child.tag == "subterm" for term in child.children]
