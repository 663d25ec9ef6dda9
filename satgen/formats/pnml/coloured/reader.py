"""From what a PNML file says to a `ColouredNet`."""

from __future__ import annotations

from satgen.errors import InputError, Location
from satgen.formats.pnml.coloured.declarations import Declarations
from satgen.formats.pnml.coloured.terms import TermReader
from satgen.formats.pnml.document import Document, Node, PnmlNet
from satgen.formats.pnml.linking import Links, priority_of
from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.net import ColouredArc, ColouredNet, ColouredPlace, ColouredTransition, Term
from satgen.model.coloured.sorts import DOT, INTEGER, Sort, show_sort
from satgen.model.model import Property


def coloured_net(
    document: Document, net: PnmlNet, name: str, properties: tuple[Property, ...]
) -> ColouredNet:
    file = document.source.name
    links = Links(document, net)
    declarations = Declarations([*document.declarations, *net.declarations])
    terms = TermReader(declarations, document.source.check)

    def multiset(node: Node | None, tokens: int, place: str, sort: Sort, where: Location) -> Term:
        if node is not None and node.term is not None:
            return terms.read(node.term)
        return _uncoloured(tokens, place, sort, where)

    if net.finals:
        document.omissions.note("the final marking of a coloured net is left out", net.line)
    places = []
    for node in net.places:
        where = Location(file, node.line)
        if node.capacity is not None:
            raise InputError(f"place {node.id} has a capacity, which coloured nets do not support", where)
        sort = declarations.sort_of_tokens(node.sort) if node.sort else (DOT,)
        marking = multiset(node, node.tokens or 0, node.id, sort, where)
        places.append(ColouredPlace(node.id, sort, marking, where, node.label or ""))
    arcs: list[list[ColouredArc]] = [[] for _ in net.transitions]
    totals: list[list[tuple[int, int]]] = [[] for _ in net.transitions]
    for index, (transition, kind, place, weight) in enumerate(links.arcs()):
        where = Location(file, net.lines[index])
        if kind is ArcKind.RESET:
            raise InputError("reset arcs are not supported in coloured nets", where)
        arc = net.special_arcs.get(index)
        if kind is ArcKind.INHIBITOR and arc and (arc.counts_all or arc.term is None):
            totals[transition].append((place, weight))
            continue
        term = multiset(arc, weight, places[place].name, places[place].sort, where)
        arcs[transition].append(ColouredArc(kind, place, term))
    transitions = []
    for node, own, inhibitors in zip(net.transitions, arcs, totals, strict=True):
        if node.exclusive:
            raise InputError("XOR transitions are not supported in coloured nets", Location(file, node.line))
        guard, where = terms.read(node.term) if node.term else None, Location(file, node.line)
        transitions.append(
            ColouredTransition(
                node.id,
                tuple(own),
                guard,
                where,
                priority_of(node),
                node.label or "",
                node.silent,
                tuple(inhibitors),
            )
        )
    for fault in (*declarations.faults(), *terms.faults()):
        message = f"an unused declaration is left out: {fault.cause}"
        document.omissions.note(message, fault.where.line if fault.where else None)
    return ColouredNet(name, tuple(places), tuple(transitions), file, properties)


def _uncoloured(tokens: int, place: str, sort: Sort, where: Location) -> Term:
    """A plain number of tokens will do where the sort has only one colour."""
    if not tokens:
        return Term("empty", (), where, sort)
    if any(len(basic.values) > 1 for basic in sort):
        cause = f"the tokens of place {place} need colours of {show_sort(sort)}"
        raise InputError(f"{cause}, in <hlinitialMarking> or <hlinscription>", where)
    colour = tuple(Term("constant", (), where, (basic,), basic.values[0]) for basic in sort)
    count = Term("constant", (), where, (INTEGER,), tokens)
    return Term("numberof", (count, Term("tuple", colour, where)), where)
