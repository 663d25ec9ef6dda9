"""The queries in a TAPAAL file, as properties. One that cannot be checked is of the kind `UNSUPPORTED`."""

from __future__ import annotations

import re

from satgen.errors import InputError
from satgen.formats.pnml.document import Document, Nodes, PnmlNet
from satgen.formats.xml_stream import Element
from satgen.model.expressions import Expr, Op
from satgen.model.model import Event, Kind, Model, Property, Variable, with_distinct_ids
from satgen.model.queries import classify_ctl

_TEXT = re.compile(r"\s*(?P<operator>[EA](?:[FG]\b|<>|\[\]))(?P<condition>[\w\s.()<>=!&|+*-]*)", re.ASCII)
_NAME = re.compile(r"\b[A-Za-z_]\w*(?:\s*\.\s*[A-Za-z_]\w*)?")
_KEYWORDS = frozenset({"and", "or", "not", "true", "false", "TRUE", "FALSE"})


def read_queries(document: Document, net: PnmlNet) -> tuple[Property, ...]:
    """Their formulas number places and transitions as the net lists them, before any unfolding."""
    names = _names(document, net)
    obstacle = _obstacle(document, net)
    properties = []
    for query in document.queries:
        document.source.check()
        name = " ".join(query.attributes.get("name", "").split()) or "query"
        try:
            if obstacle:
                raise query.error(obstacle)
            properties.append(_property(name, query, names, document.features.get("isTimed") == "true"))
        except InputError as fault:
            which = "the queries" if obstacle else f"the query {name[:100]!r}"
            document.omissions.note(f"{which} cannot be checked: {fault.cause.splitlines()[0]}", query.line)
            properties.append(Property(name, Kind.UNSUPPORTED))
    return with_distinct_ids(properties)


def _obstacle(document: Document, net: PnmlNet) -> str | None:
    """Why the net as it is read would answer another question than TAPAAL does."""
    if not document.is_tapaal:
        return "only those of TAPAAL 2 and later are read"
    has_opponent = any(transition.uncontrollable for transition in net.transitions)
    if document.features.get("isGame", "true" if has_opponent else "false") == "true":
        return "they ask for a strategy in a game"
    if document.omissions.has_time:
        return "their answers depend on time"
    if not document.is_whole:
        return "they are about all the active components together"
    return None


def _names(document: Document, net: PnmlNet) -> Model:
    """A model without behaviour, whose places and transitions have the names that queries use."""
    places, transitions = _numbers(net.places), _numbers(net.transitions)
    constants = {
        name: int(value)
        for name, value in document.constants.items()
        if re.fullmatch("[0-9]{1,18}", value) and name not in places
    }
    return Model(
        net.id,
        tuple(Variable(f"#{number}") for number in range(len(net.places))),
        tuple(Event(f"#{number}") for number in range(len(net.transitions))),
        parameters=constants,
        place_groups=places,
        event_groups=transitions,
    )


def _numbers(nodes: Nodes) -> dict[str, tuple[int, ...]]:
    return {name: (number,) for number, node in enumerate(nodes) for name in node.query_names}


def _property(name: str, query: Element, names: Model, is_timed: bool) -> Property:
    logic, formula = query.attributes.get("type", "Default"), query.find("formula")
    if logic not in ("Default", "CTL", "LTL") or query.find("smc"):
        raise query.error(f"its type is {'SMC' if query.find('smc') else logic[:40]}")
    if formula is None:
        found = _from_text(name, query, names)
    else:
        from satgen.formats.contest_formulas import FormulaReader

        found = FormulaReader(names).read(name, formula, is_ltl=logic == "LTL")
        # Some path in LTL is some path in CTL, except that only the former goes on after a deadlock.
        if logic == "LTL" and found.kind != Kind.LTL and any(part.tag == "next" for part in formula.walk()):
            raise query.error("it asks for some path in LTL, and has a <next>")
    if is_timed and found.kind not in (Kind.REACHABLE, Kind.INVARIANT):
        raise query.error("in a timed net a run may also wait for ever")
    return found


def _from_text(name: str, query: Element, names: Model) -> Property:
    """One temporal operator, and then a condition that the model language can read once names are quoted."""
    from satgen.formats.expressions.parser import parse_formula

    text = query.attributes.get("query", "")
    match = _TEXT.fullmatch(text)
    if not match:
        raise query.error(f"{text[:40]!r} is not EF, EG, AF or AG with a condition")
    condition = parse_formula(_NAME.sub(_quoted, match["condition"]), names, "condition", query.where)
    operator = match["operator"].replace("<>", "F").replace("[]", "G")
    return Property(name, *classify_ctl(Expr(Op[operator], (condition,))))


def _quoted(match: re.Match[str]) -> str:
    word = "".join(match[0].split())
    if word in ("deadlock", "DEADLOCK"):
        return "deadlock"
    return word if word in _KEYWORDS else f"`{word}`"
