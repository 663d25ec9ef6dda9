"""Terms as plain trees: without `<subterm>` wrappers, with names resolved and named operators written out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.formats.pnml.coloured.declarations import Declarations
from satgen.formats.xml_stream import Element
from satgen.model.coloured.net import Term
from satgen.model.coloured.sorts import BOOL, DOT

_ASSOCIATIVE = ("add", "and", "or")
_SPELLINGS = {"eq": "equality", "neq": "inequality"}  # TAPAAL's
_ARITY = {
    **dict.fromkeys(("not", "successor", "predecessor", "cardinality", "partitionelementof"), 1),
    **dict.fromkeys(("equality", "inequality", "imply", "contains", "cardinalityof", "scalarproduct"), 2),
    **dict.fromkeys(("lessthan", "lessthanorequal", "greaterthan", "greaterthanorequal", "ltp", "gtp"), 2),
    **dict.fromkeys(("lt", "leq", "gt", "geq", "addition", "subtraction", "mult", "div", "mod"), 2),
}
_ANY_ARITY = frozenset({"add", "subtract", "tuple", "numberof", "and", "or"})


class _Measured(NamedTuple):
    term: Term
    size: int = 1  # with shared operands counted each time
    height: int = 1


class TermReader:
    def __init__(self, declarations: Declarations, check: Callable[[], None]) -> None:
        self._declarations = declarations
        self._check = check
        self._expanded = 0

    def read(self, element: Element) -> Term:
        return self._read(element, {}, 0).term

    def faults(self) -> Iterator[InputError]:
        """Those of the named operators, for when nothing that is used has any."""
        for parameters, body in self._declarations.operators.values():
            anything = _Measured(Term("empty", (), body.where))
            try:
                self._read(body, dict.fromkeys(parameters, anything), 0)
            except InputError as fault:
                yield fault
                return

    def _read(self, element: Element, arguments: Mapping[str, _Measured], depth: int) -> _Measured:
        self._check_depth(depth, element)
        declarations, op = self._declarations, _SPELLINGS.get(element.tag, element.tag)
        if op == "subterm" and len(element.children) == 1:  # some tools wrap a whole term in one
            return self._read(element.children[0], arguments, depth + 1)
        if op == "variable" and element.attributes.get("refvariable") in arguments:
            element.parts()
            return arguments[element.attributes["refvariable"]]
        is_call = op == "useroperator" and element.attributes.get("declaration") in declarations.operators
        if not (is_call or op in _ARITY or op in _ANY_ARITY):
            return _Measured(self._leaf(element))
        self._check()
        operands = [self._read(operand, arguments, depth + 1) for operand in self._operands(element)]
        if is_call:
            return self._expand(element, operands, depth)
        if op in _ARITY:
            self._check_arity(f"<{op}>", _ARITY[op], len(operands), element)
        elif not operands:
            raise element.error(f"<{op}> needs at least one subterm")
        if op == "tuple" and len(operands) == 1:
            return operands[0]
        terms, sizes, heights = zip(*operands, strict=True)
        self._check_depth(1 + max(heights), element)
        sort = declarations.partition(element) if op == "partitionelementof" else ()
        return _Measured(Term(op, terms, element.where, sort), 1 + sum(sizes), 1 + max(heights))

    def _leaf(self, element: Element) -> Term:
        declarations, op, where = self._declarations, element.tag, element.where
        match op:
            case "variable":
                name, sort = declarations.variable(element)
                return Term(op, (), where, sort, name=name)
            case "all" | "empty":
                return Term(op, (), where, declarations.sort_of_tokens(element))
            case "useroperator" | "numberconstant" | "finiteintrangeconstant":
                basic, value = declarations.constant(element)
            case "dotconstant":
                element.parts()
                basic, value = DOT, 0
            case "booleanconstant":
                element.parts()
                text = element.attribute("value").strip().lower()
                if text not in ("true", "false", "1", "0"):
                    raise element.error(f"<{op}> must be true or false, not {text[:40]!r}")
                basic, value = BOOL, int(text in ("true", "1"))
            case _:
                raise element.error(f"<{op}> is not a term of symmetric nets")
        return Term("constant", (), where, (basic,), value)

    @recursive
    def _expand(self, use: Element, operands: list[_Measured], depth: int) -> _Measured:
        name = use.attributes["declaration"]
        parameters, body = self._declarations.operators[name]
        self._check_arity(f"the operator {name}", len(parameters), len(operands), use)
        expansion = self._read(body, dict(zip(parameters, operands, strict=True)), depth + 1)
        self._expanded += expansion.size
        if self._expanded > ceilings.MAX_TERMS:
            cause = f"named operators expand past the limit of {ceilings.MAX_TERMS:,} terms"
            raise use.error(cause)
        return expansion

    def _operands(self, element: Element) -> list[Element]:
        """A chain of one associative operator becomes one list, however long it is."""
        found = []
        pending = self._subterms(element)[::-1]
        while pending:
            operand = pending.pop()
            if operand.tag == element.tag and operand.tag in _ASSOCIATIVE:
                pending += self._subterms(operand)[::-1]
            else:
                found.append(operand)
        return found

    def _subterms(self, element: Element) -> list[Element]:
        terms = []
        for subterm in element.parts("subterm"):
            if not subterm.children:
                raise subterm.error(f"a <subterm> of <{element.tag}> is empty")
            terms += subterm.children
        return terms

    def _check_arity(self, what: str, arity: int, given: int, element: Element) -> None:
        if given != arity:
            raise element.error(f"{what} takes {arity} subterms, not {given}")

    def _check_depth(self, depth: int, element: Element) -> None:
        if depth > ceilings.MAX_EXPRESSION_NESTING:
            cause = f"terms are nested more than {ceilings.MAX_EXPRESSION_NESTING} deep"
            raise element.error(f"{cause}, or an operator is defined by itself")
