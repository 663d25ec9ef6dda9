"""What a PNML file says, before ids are resolved and colours unfolded."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from satgen.formats.net_draft import Omissions, Shown, position_of
from satgen.formats.source import Source
from satgen.formats.xml_stream import Element
from satgen.kernels.parsing.node_rows import ID, LABEL, LINE, ROW, X, Y
from satgen.model.arc_lists import ArcKind

if TYPE_CHECKING:
    from satgen.formats.distributions import Distribution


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
    rate: str = ""  # PIPE's, which is the weight of a transition that is not timed
    rate_name: str | None = None  # of a definition that overrules `rate`
    infinite_server: bool = False
    distribution: Distribution | None = None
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

    @property
    def has_pipe_rate(self) -> bool:
        """PIPE writes a weight of 1 on each transition of an ordinary net."""
        return bool(self.timed) or self.rate_name is not None or self.rate not in ("", "1", "1.0")


class Strings(dict[str, int]):
    """Interned ids, labels and coordinates: looking one up numbers it. Number 0 stands for none."""

    def __init__(self) -> None:
        self.texts = [""]

    def __missing__(self, text: str) -> int:
        number = self[text] = len(self.texts)
        self.texts.append(text)
        return number


class Nodes:
    """A net's places, or its transitions. An ordinary one is a row of numbers until read as a `Node`."""

    def __init__(self, strings: Strings) -> None:
        self._strings, self._texts = strings, strings.texts
        self.rows = array("i")
        self.objects: dict[int, Node] = {}  # by index; of their rows only the id and the line count

    def append(self, node: Node) -> None:
        self.objects[len(self)] = node
        self.rows.extend((self._strings[node.id], 0, 0, 0, -1, node.line))

    def __len__(self) -> int:
        return len(self.rows) // ROW

    def __iter__(self) -> Iterator[Node]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Node:
        if index not in self.objects:
            name, label, x, y, tokens, line = self.rows[ROW * index : ROW * (index + 1)]
            node = self.objects[index] = Node(self._texts[name], line, None if tokens < 0 else tokens)
            node.label, node.position = self._label(label), self._position(x, y)
        return self.objects[index]

    def column(self, position: int) -> array[int]:
        return self.rows[position::ROW]

    def names(self) -> list[str]:
        return list(map(self._texts.__getitem__, self.column(ID)))

    def lines(self) -> array[int]:
        return self.column(LINE)

    def labels(self) -> list[str | None]:
        labels = list(map(self._label, self.column(LABEL)))
        for index, node in self.objects.items():
            labels[index] = node.label
        return labels

    def shown(self) -> Shown:
        shown = Shown()
        for index, (name, label, x, y) in enumerate(zip(*map(self.column, (ID, LABEL, X, Y)), strict=True)):
            if index in self.objects:
                node = self.objects[index]
                shown.add(index, node.id, node.label, node.position, node.silent)
            elif x or (label and label != name):
                shown.add(index, self._texts[name], self._label(label), self._position(x, y))
        return shown

    def _label(self, label: int) -> str | None:
        return self._texts[label].strip() if label else None

    def _position(self, x: int, y: int) -> tuple[float, float] | None:
        return position_of(self._texts[x], self._texts[y]) if x else None


@dataclass
class PnmlNet:
    """Arcs are most of a file, so they stand in parallel arrays, with their ends as interned ids."""

    strings: Strings
    id: str
    line: int
    type: str = ""
    name: str = ""
    coloured: bool = False
    declares_tokens: bool = False  # as PIPE does since version 4
    places: Nodes = field(init=False)
    transitions: Nodes = field(init=False)
    references: dict[str, tuple[str, int]] = field(default_factory=dict)  # id: its target and line
    sources: array[int] = field(default_factory=partial(array, "i"))
    targets: array[int] = field(default_factory=partial(array, "i"))
    weights: array[int] = field(default_factory=partial(array, "q"))
    lines: array[int] = field(default_factory=partial(array, "i"))
    special_arcs: dict[int, Node] = field(default_factory=dict)  # by position in the arrays
    declarations: list[Element] = field(default_factory=list)
    units: list[list[str]] = field(default_factory=list)
    finals: list[list[tuple[str, int, int]]] = field(default_factory=list)  # place, tokens and line
    rate_definitions: dict[str, str] = field(default_factory=dict)  # PIPE's named rates
    prom_settings: dict[str, str] | None = (
        None  # of a stochastic net; ProM always writes them, and pm4py never
    )

    def __post_init__(self) -> None:
        self.places, self.transitions = Nodes(self.strings), Nodes(self.strings)

    def ends(self, arc: int) -> tuple[str, str]:
        """The ids of an arc's source and target."""
        return self.strings.texts[self.sources[arc]], self.strings.texts[self.targets[arc]]

    def add_arc(self, source: str, target: str, line: int) -> None:
        self.sources.append(self.strings[source])
        self.targets.append(self.strings[target])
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
    nets: list[PnmlNet] = field(default_factory=list)  # the one that was named, or else all that are active
    is_whole: bool = True  # whether these are just the active ones
    declarations: list[Element] = field(default_factory=list)  # those outside any net
    # The rest is TAPAAL's.
    is_tapaal: bool = False
    constants: dict[str, str] = field(default_factory=dict)
    shared: dict[str, Node] = field(default_factory=dict)  # places and transitions, by name
    features: dict[str, str] = field(default_factory=dict)
    queries: list[Element] = field(default_factory=list)

    def gives_rates(self, net: PnmlNet) -> bool:
        nodes = net.transitions.objects.values()
        return self.features.get("isStochastic") == "true" or any(
            node.has_pipe_rate or node.distribution for node in nodes
        )
