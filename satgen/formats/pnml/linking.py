"""Joins each arc of a net to a known place and a known transition."""

from __future__ import annotations

from collections.abc import Iterator

from satgen.errors import InputError, Location
from satgen.formats.pnml.document import Document, Net, Node
from satgen.formats.text import did_you_mean
from satgen.model.arc_lists import ArcKind


def priority_of(transition: Node) -> int:
    """In a stochastic net, every immediate transition goes before every timed one."""
    if transition.timed is None:
        return transition.priority or 0
    return 0 if transition.timed else max(transition.priority or 0, 1)


class Links:
    """The number of each place and transition, also under the ids of its reference nodes."""

    def __init__(self, document: Document, net: Net) -> None:
        self._document = document
        self._net = net
        self.places = {place.id: number for number, place in enumerate(net.places)}
        self.transitions = {transition.id: number for number, transition in enumerate(net.transitions)}
        for numbers, nodes in ((self.places, net.places), (self.transitions, net.transitions)):
            if len(numbers) < len(nodes):
                self._refuse_repeated_id(nodes)
        # pm4py lets a place and a transition share an id, and an arc's other end then tells them apart.
        if both := self.places.keys() & self.transitions.keys():
            for source, target, line in zip(net.sources, net.targets, net.lines, strict=True):
                if source in both and target in both:
                    raise self._error(f"{source!r} and {target!r} are each a place and a transition", line)
        for reference, (_, line) in net.references.items():
            if reference in self.places or reference in self.transitions:
                raise self._error(f"the id {reference!r} is used twice", line)
        for reference in net.references:
            self._follow(reference)

    def arcs(self) -> Iterator[tuple[int, ArcKind, int, int]]:
        """Transition, kind, place and weight of each arc, in the order of the net's lists."""
        net, places, transitions = self._net, self.places, self.transitions
        special, taking, giving = net.special_arcs, ArcKind.INPUT, ArcKind.OUTPUT
        for index, (source, target, weight) in enumerate(
            zip(net.sources, net.targets, net.weights, strict=True)
        ):
            place, transition, kind = places.get(source), transitions.get(target), taking
            if place is None or transition is None:
                place, transition, kind = places.get(target), transitions.get(source), giving
            if place is None or transition is None:
                raise self._bad_arc(source, target, net.lines[index])
            if index % 10_000 == 0:
                self._document.source.check()
            if special and index in special:
                if special[index].input_only and kind is giving:
                    raise self._error("a <test> or <inhibitor> must lead to a transition", net.lines[index])
                kind = special[index].kind or kind
                if kind is ArcKind.INHIBITOR and not weight:
                    message = "an inhibitor arc of weight 0 is read as weight 1: its place must be empty"
                    self._document.omissions.note(message, net.lines[index])
                    weight = 1
            yield transition, kind, place, weight

    def marking(self, entries: list[tuple[str, int, int]]) -> dict[int, int]:
        tokens: dict[int, int] = {}
        for name, count, line in entries:
            if name not in self.places:
                hint = did_you_mean(name, self.places)
                raise self._error(
                    f"the final marking names {name!r}, which is the id of no place{hint}", line
                )
            tokens[self.places[name]] = count
        return tokens

    def _follow(self, reference: str) -> None:
        references = self._net.references
        line = references[reference][1]
        chain: dict[str, None] = {}
        while reference not in self.places and reference not in self.transitions:
            if reference in chain:
                raise self._error(f"the reference node {reference!r} leads back to itself", line)
            if reference not in references:
                raise self._unknown("a reference node", reference, line)
            chain[reference] = None
            reference, line = references[reference]
        numbers = self.places if reference in self.places else self.transitions
        numbers.update(dict.fromkeys(chain, numbers[reference]))

    def _refuse_repeated_id(self, nodes: list[Node]) -> None:
        lines: dict[str, int] = {}
        for node in nodes:
            if node.id in lines:
                raise self._error(
                    f"the id {node.id!r} is used twice, first on line {lines[node.id]}", node.line
                )
            lines[node.id] = node.line

    def _bad_arc(self, source: str, target: str, line: int) -> InputError:
        for end in (source, target):
            if end not in self.places and end not in self.transitions:
                return self._unknown("an arc", end, line)
        things = "places" if source in self.places else "transitions"
        return self._error(f"an arc joins two {things}, {source} and {target}", line)

    def _unknown(self, user: str, name: str, line: int) -> InputError:
        hint = did_you_mean(name, [*self.places, *self.transitions])
        return self._error(f"{user} names {name!r}, which is the id of no place or transition{hint}", line)

    def _error(self, cause: str, line: int) -> InputError:
        return InputError(cause, Location(self._document.source.name, line))
