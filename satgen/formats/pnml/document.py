"""What a PNML file says, before ids are resolved and colours unfolded."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from sys import intern

from satgen.formats.net_draft import Omissions
from satgen.formats.source import Source
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind


@dataclass(slots=True)
class Node:
    """A place, a transition, or an arc that has labels."""

    id: str
    line: int
    tokens: int | None = None  # the initial marking or the weight
    classes: dict[str, int] | None = None  # the same, split into PIPE's classes of token
    capacity: int | None = None
    priority: int | None = None
    timed: bool | None = None
    kind: ArcKind | None = None  # of an arc that is not an ordinary one
    label: str | None = None
    position: tuple[float, float] | None = None
    silent: bool = False
    exclusive: bool = False  # an XOR transition
    both_ways: bool = False  # an arc that stands for two
    input_only: bool = False  # an arc whose kind means nothing if it leaves a transition
    counts_all: bool = False  # an inhibitor arc that compares its weight with the tokens of all colours
    uncontrollable: bool = False  # a transition of the opponent in a game
    query_names: tuple[str, ...] = ()  # by which TAPAAL's queries know it
    sort: Element | None = None  # the <structure> of a place's type
    term: Element | None = None  # the coloured marking, guard or inscription


@dataclass
class Net:
    """Arcs are most of a file, so they stand in parallel lists and not in an object each."""

    id: str
    line: int
    type: str = ""
    name: str = ""
    coloured: bool = False
    declares_tokens: bool = False  # as PIPE does since version 4
    places: list[Node] = field(default_factory=list)
    transitions: list[Node] = field(default_factory=list)
    references: dict[str, tuple[str, int]] = field(default_factory=dict)  # id: its target and line
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)
    lines: array[int] = field(default_factory=lambda: array("q"))
    special_arcs: dict[int, Node] = field(default_factory=dict)  # by position in the lists
    declarations: list[Element] = field(default_factory=list)
    units: list[list[str]] = field(default_factory=list)
    finals: list[list[tuple[str, int, int]]] = field(default_factory=list)  # place, tokens and line

    def add_arc(self, source: str, target: str, line: int) -> None:
        self.sources.append(intern(source))
        self.targets.append(intern(target))
        self.weights.append(1)
        self.lines.append(line)

    @property
    def is_reference_net(self) -> bool:
        """Renew's nets, whose tokens are Java values."""
        return self.type == "RefNet"


@dataclass
class Document:
    source: Source
    omissions: Omissions
    nets: list[Net] = field(default_factory=list)  # the one that was named, or else all that are active
    is_whole: bool = True  # whether these are just the active ones
    has_rates: bool = False
    declarations: list[Element] = field(default_factory=list)  # those outside any net
    # The rest is TAPAAL's.
    is_tapaal: bool = False
    constants: dict[str, str] = field(default_factory=dict)
    shared: dict[str, Node] = field(default_factory=dict)  # places and transitions, by name
    features: dict[str, str] = field(default_factory=dict)
    queries: list[Element] = field(default_factory=list)
