"""Joins each arc of a net to a known place and a known transition."""

from __future__ import annotations

from array import array

from satgen.caching import cached_property
from satgen.errors import InputError, Location
from satgen.formats.pnml.document import Document, Node, Nodes, PnmlNet
from satgen.formats.text import did_you_mean
from satgen.kernels.nets.arc_lists import NONE, for_size, resolve_ends
from satgen.kernels.parsing.node_rows import ID
from satgen.kernels.runtime.arrays import filled
from satgen.model.arc_lists import ArcKind, ArcList


def priority_of(transition: Node) -> int:
    """In a stochastic net, every immediate transition goes before every timed one."""
    if transition.timed is None:
        return transition.priority or 0
    return 0 if transition.timed else max(transition.priority or 0, 1)


class Links:
    """The number of each place and transition, also under the ids of its reference nodes."""

    def __init__(self, document: Document, net: PnmlNet) -> None:
        self._document = document
        self._net = net
        references = [net.strings[reference] for reference in net.references]
        self._place_of, self._transition_of = self._by_id(net.places), self._by_id(net.transitions)
        # pm4py lets a place and a transition share an id, and an arc's other end then tells them apart.
        if both := {name for name in net.places.column(ID) if self._transition_of[name] != NONE}:
            for arc, ends in enumerate(zip(net.sources, net.targets, strict=True)):
                if both.issuperset(ends):
                    cause = "{!r} and {!r} are each a place and a transition".format(*net.ends(arc))
                    raise self._error(cause, net.lines[arc])
        for reference, (_, line) in net.references.items():
            if reference in self.places or reference in self.transitions:
                raise self._error(f"the id {reference!r} is used twice", line)
        for reference, name in zip(net.references, references, strict=True):
            self._follow(reference)
            self._place_of[name] = self.places.get(reference, NONE)
            self._transition_of[name] = self.transitions.get(reference, NONE)

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._net.places.names())}

    @cached_property
    def transitions(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._net.transitions.names())}

    def arcs(self) -> ArcList:
        """The net's arcs in their order. This takes over its arrays, so it can be called only once."""
        net, count = self._net, len(self._net.sources)
        arcs = ArcList(net.targets, filled(count, code="B"), net.sources, net.weights)
        resolve = for_size(resolve_ends, count)
        resolved = resolve(count, net.sources, net.targets, arcs.kinds, self._place_of, self._transition_of)
        for index in sorted(index for index in net.special_arcs if index < resolved):
            special, line = net.special_arcs[index], net.lines[index]
            if special.input_only and arcs.kinds[index] == ArcKind.OUTPUT:
                raise self._error("a <test> or <inhibitor> must lead to a transition", line)
            arcs.kinds[index] = special.kind or arcs.kinds[index]
            if special.kind is ArcKind.INHIBITOR and not arcs.weights[index]:
                message = "an inhibitor arc of weight 0 is read as weight 1: its place must be empty"
                self._document.omissions.note(message, line)
                arcs.weights[index] = 1
        if resolved < count:
            raise self._bad_arc(*net.ends(resolved), net.lines[resolved])
        return arcs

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

    def _by_id(self, nodes: Nodes) -> array[int]:
        """For each interned string, the index of the node that has it as its id, or `NONE`."""
        indices = filled(len(self._net.strings.texts), NONE, "i")
        for index, name in enumerate(nodes.column(ID)):
            if indices[name] != NONE:
                first, node = nodes[indices[name]], nodes[index]
                raise self._error(f"the id {node.id!r} is used twice, first on line {first.line}", node.line)
            indices[name] = index
        return indices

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
