"""A GreatSPN project in, a net out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from satgen.formats.greatspn.coloured import coloured_place, coloured_transition
from satgen.formats.greatspn.declarations import Declarations
from satgen.formats.greatspn.indices import Indices, temporal_formulas
from satgen.formats.greatspn.plain import plain_net
from satgen.formats.greatspn.project import chosen_net, measure_pages, name_of, read_pages
from satgen.formats.greatspn.terms import Translator
from satgen.formats.greatspn.transitions import ListedArc, Transition, TransitionReader, constant_count
from satgen.formats.net_draft import NetDraft, Omissions, position_of
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Model, with_distinct_ids
from satgen.model.stochastic import Process, Stochastic
from satgen.model.timed_nets import with_stochastic

_PIXELS = 20  # to a unit of the editor's grid
_ARC_KINDS = {"INPUT": ArcKind.INPUT, "OUTPUT": ArcKind.OUTPUT, "INHIBITOR": ArcKind.INHIBITOR}
_NODES = ("place", "transition", "constant", "template", "color-class", "color-var", "text-box")
_ATTRIBUTES = {
    "place": ("name", "marking", "domain", "type", "partition"),
    "transition": ("name", "type", "priority", "guard", "delay", "weight", "nservers"),
    "arc": ("head", "tail", "kind", "type", "mult", "multiplicity"),
}
_LAYOUT = (
    "x", "y", "k", "magnet", "magnets", "rotation", "height", "broken", "text-size", "shown-as",
    "alt-name-fn", "superposition-tags",
)  # fmt: skip


def read_greatspn(
    source: Source, parameters: Mapping[str, int | str] | None = None, net_name: str | None = None
) -> Model | ColouredNet:
    """`parameters` are values for the net's templates."""
    omissions = Omissions(source.name)
    pages = read_pages(source, omissions)
    page = chosen_net(pages, net_name, source.name)
    net = _Reader(source, omissions, page, parameters or {}).read(measure_pages(pages, name_of(page)))
    omissions.warn()
    return net


class _Reader:
    def __init__(
        self, source: Source, omissions: Omissions, page: Element, given: Mapping[str, int | str]
    ) -> None:
        self._omissions, self._name, self._draft = omissions, name_of(page) or source.stem, NetDraft(source)
        sections = page.parts("nodes", "edges")
        nodes = [node for part in sections if part.tag == "nodes" for node in part.parts(*_NODES)]
        self._edges = [arc for part in sections if part.tag == "edges" for arc in part.parts("arc")]
        self._places = [node for node in nodes if node.tag == "place"]
        self._transitions = [node for node in nodes if node.tag == "transition"]
        self._names = Declarations(source, nodes, given, Translator)
        for node in nodes:
            if node.tag in _ATTRIBUTES:
                self._add_node(node)

    def read(self, pages: list[Element]) -> Model | ColouredNet:
        names, draft, transitions = self._names, self._draft, self._read_transitions()
        properties = with_distinct_ids(temporal_formulas(pages))
        indices = Indices(pages, names, draft.transitions)
        measures = tuple(indices.measures.values())
        stochastic = Stochastic(Process.CTMC, (), indices.rewards, constants=names.values)
        has_domains = any(name in names.places for name in names.multisets)
        if has_domains or any(each.translator.variables for each in transitions):
            places = [coloured_place(names, node) for node in self._places]
            return ColouredNet(
                self._name,
                tuple(places),
                tuple(coloured_transition(places, each) for each in transitions),
                draft.file,
                properties,
                replace(stochastic, timings=tuple(each.timing for each in transitions)),
                measures,
                names.parameters,
            )
        for number, node in enumerate(self._places):
            text, what = node.attributes.get("marking") or "0", f"the marking of {node.attributes['name']}"
            draft.tokens[number] = constant_count(names, text, what, node)
        model, timings = plain_net(
            draft,
            transitions,
            self._name,
            parameters=names.parameters,
            properties=properties,
            measures=measures,
        )
        return with_stochastic(model, replace(stochastic, timings=timings))

    def _add_node(self, node: Element) -> None:
        draft, attributes, name = self._draft, self._attributes(node), node.attribute("name")
        node.parts()
        if name in draft.places or name in draft.transitions:
            raise node.error(f"the name {name!r} is used twice")
        spot = position_of(attributes.get("x"), attributes.get("y"), _PIXELS)
        if node.tag == "place":
            _choice(node, "type", "DISCRETE")
            draft.shown_places.add(draft.place(name, node.line), name, None, spot)
        else:
            draft.shown_events.add(draft.transition(name, node.line), name, None, spot)

    def _read_transitions(self) -> list[Transition]:
        arcs: list[list[ListedArc]] = [[] for _ in self._transitions]
        for edge in self._edges:
            transition, arc = self._listed_arc(edge)
            arcs[transition].append(arc)
        reader, transitions = TransitionReader(self._names), []
        for node, own in zip(self._transitions, arcs, strict=True):
            self._names.check()
            kind = _choice(node, "type", "EXP", "IMM", "GEN")
            if kind == "GEN":
                self._omissions.note_time("general distributions", node.line)
            transitions.append(reader.read(node, kind, own))
        return transitions

    def _listed_arc(self, arc: Element) -> tuple[int, ListedArc]:
        draft, attributes = self._draft, self._attributes(arc)
        arc.parts("point")
        key = "kind" if "kind" in attributes else "type"  # the latter in old files, like `multiplicity`
        arc.attribute(key)
        kind = _ARC_KINDS[_choice(arc, key, *_ARC_KINDS)]
        place, transition = arc.attribute("tail"), arc.attribute("head")
        if kind is ArcKind.OUTPUT:
            place, transition = transition, place
        for thing, name, known in (
            ("place", place, draft.places),
            ("transition", transition, draft.transitions),
        ):
            if name not in known:
                raise arc.error(f"an arc names {name!r}, which is no {thing}{did_you_mean(name, known)}")
        return draft.transitions[transition], ListedArc(kind, place, arc)

    def _attributes(self, element: Element) -> dict[str, str]:
        for key in element.attributes:
            if (
                key not in _ATTRIBUTES[element.tag]
                and key not in _LAYOUT
                and key.rpartition("-")[2] not in _LAYOUT
            ):
                message = f"the attribute {key!r} of <{element.tag}> is not supported, and is left out"
                self._omissions.note(message, element.line)
        return element.attributes


def _choice(element: Element, key: str, *words: str) -> str:
    """The first word is the default."""
    word = element.attributes.get(key, words[0]).strip()
    if word not in words:
        raise element.error(f"the {key} {word[:40]!r} of this <{element.tag}> is not supported")
    return word
