"""One streamed pass over a PNML file. Pages only group, so they are flattened."""

from __future__ import annotations

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import Omissions
from satgen.formats.pnml.document import Document, Node, PnmlNet, Strings
from satgen.formats.pnml.labels import Labels
from satgen.formats.pnml.leftovers import leave_out, stochastic_data, text_of
from satgen.formats.source import Source
from satgen.formats.xml_stream import Element, Shortcut, XmlStream, describe_root, local_name
from satgen.model.arc_lists import clamped

_TAPAAL_ARCS = frozenset({"inputArc", "outputArc", "inhibitorArc", "transportArc"})
_SHORTCUT_BYTES = 60_000  # in a smaller file, loading its kernel costs more than it saves
_NODES = frozenset({"place", "transition", "arc"})


def scan(source: Source, chosen: int | None = None) -> Document:
    """`chosen` is the position of the only net to read."""
    scanner = _Scanner(source, chosen)
    scanner.stream.run(scanner.shortcut)
    if not scanner.document.nets:
        cause = "no component of the file is active" if scanner.nets_met else "the file holds no <net>"
        raise InputError(cause, Location(source.name, 1))
    return scanner.document


class _Scanner:
    def __init__(self, source: Source, chosen: int | None) -> None:
        self.nets_met = 0
        self._chosen = chosen
        self.document = Document(source, Omissions(source.name))
        self.stream = XmlStream(source, self._start, self._end)
        self._parser = self.stream.parser
        self._labels = Labels(self.document)
        self._net = PnmlNet(Strings(), "", 0)
        self._in_root = self._in_net = False
        self._pages = 0
        # The place, transition or arc being read. An arc gets a node only if it has labels.
        self._tag: str | None = None
        self._owner = ""
        self._attributes: dict[str, str] = {}
        self._node: Node | None = None

    def shortcut(self, first_chunk: int) -> Shortcut | None:
        if first_chunk < _SHORTCUT_BYTES:
            return None
        from satgen.formats.pnml.plain_nodes import START, KernelStrings, PlainNodeReader

        strings = KernelStrings()
        self._net, reader = PnmlNet(strings, "", 0), PlainNodeReader(strings)

        def read(text: bytes, at: int) -> int:
            if self._tag is not None or not self._in_net or self._net.is_reference_net:
                return at
            return reader.read_run(self._net, text, at, self._parser.CurrentLineNumber)

        return Shortcut(START, read)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = local_name(tag) if ":" in tag else tag
        if self._tag is not None:
            if self._owner == "arc" and name in ("name", "graphics"):
                self.stream.skip(tag)
            else:
                self.stream.collect(tag, attributes, self._read_label, whole=name != "toolspecific")
            return
        try:
            if not self._in_net:
                self._start_outside_net(tag, name, attributes)
            elif name == "arc":
                self._start_arc(tag, attributes)
            elif name == "place" or name == "transition":
                self._start_node(tag, name, attributes)
            else:
                self._start_other(tag, name, attributes)
        except KeyError as missing:
            raise self.stream.error(f"<{name}> needs the attribute {missing}") from None

    def _end(self, tag: str) -> None:
        if tag == self._tag:
            if self._node is not None and self._owner == "arc":
                self._finish_arc(self._node)
            self._tag = self._node = None
        elif local_name(tag) == "page":
            self._pages -= 1
        elif local_name(tag) == "net":
            self._in_net = False

    def _start_node(self, tag: str, name: str, attributes: dict[str, str]) -> None:
        self._tag, self._owner = tag, name
        node = self._node = Node(attributes["id"], self._parser.CurrentLineNumber)
        (self._net.places if name == "place" else self._net.transitions).append(node)
        if len(attributes) > 1:
            self._labels.read_attributes(self._net, name, node, attributes)

    def _start_arc(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag, self._owner, self._attributes = tag, "arc", attributes
        line, target = self._parser.CurrentLineNumber, attributes["target"]
        self._net.add_arc(attributes["source"], attributes.get("transition") or target, line)
        if len(attributes) > 3 or "id" not in attributes:
            self._labels.read_attributes(self._net, "arc", self._current_node(), attributes)

    def _current_node(self) -> Node:
        if self._node is None:
            name = self._attributes.get("id") or f"from {self._net.ends(-1)[0]}"
            self._node = Node(name, self._net.lines[-1])
        return self._node

    def _finish_arc(self, arc: Node) -> None:
        net = self._net
        self._label_last_arc(arc)
        if arc.both_ways:
            source, target = net.ends(-1)
            net.add_arc(target, source, arc.line)
            self._label_last_arc(arc)
        elif through := self._attributes.get("transition"):  # a whole transport arc, from place to place
            net.add_arc(through, self._attributes["target"], arc.line)
            self._label_last_arc(arc)

    def _label_last_arc(self, arc: Node) -> None:
        net = self._net
        if arc.tokens is not None:
            net.weights[-1] = clamped(arc.tokens)
        if arc.kind is not None or arc.term is not None or arc.classes:
            net.special_arcs[len(net.weights) - 1] = arc

    def _read_label(self, label: Element) -> None:
        if label.tag in _NODES:
            raise self.stream.error(f"<{label.tag}> stands inside a <{self._owner}>", label.line)
        self._labels.read_label(self._net, self._owner, self._current_node(), label)

    def _start_other(self, tag: str, name: str, attributes: dict[str, str]) -> None:
        if name == "page":
            self._pages += 1
            if self._pages > ceilings.MAX_XML_NESTING:
                raise self.stream.error(f"pages are nested more than {ceilings.MAX_XML_NESTING:,} deep")
        elif name in ("referencePlace", "referenceTransition"):
            self._net.references[attributes["id"]] = attributes["ref"], self._parser.CurrentLineNumber
            self.stream.collect(tag, attributes, self._leave_out_labels)
        elif name in _TAPAAL_ARCS:
            self._start_arc(tag, attributes)
            if name == "inhibitorArc":
                self._labels.read_attributes(self._net, "arc", self._current_node(), {"type": "inhibitor"})
        elif name in ("query", "queries"):
            self.document.is_tapaal |= not self._in_net
            self.stream.collect(tag, attributes, self.document.queries.append)
        else:
            wanted = name in ("declaration", "finalmarkings") or attributes.get("tool") == "nupn"
            self.stream.collect(tag, attributes, self._read_net_label, whole=wanted)

    def _start_outside_net(self, tag: str, name: str, attributes: dict[str, str]) -> None:
        is_root, self._in_root = not self._in_root, True
        if name == "net":
            self._start_net(tag, attributes)
        elif is_root:
            if name != "pnml":
                raise self.stream.error(f"this is not a PNML net but {describe_root(name)}")
        elif name in _NODES or name == "page":
            raise self.stream.error(f"<{name}> stands outside any <net>")
        elif name == "constant":
            self.document.constants[attributes["name"]] = attributes["value"]
            self.stream.collect(tag, attributes, self._leave_out_labels)
        elif name in ("shared-place", "shared-transition"):
            self._tag, self._owner = tag, name.removeprefix("shared-")
            self._node = Node(attributes["name"], self._parser.CurrentLineNumber)
            self.document.shared[self._node.id], self.document.is_tapaal = self._node, True
            self._labels.read_attributes(self._net, self._owner, self._node, attributes)
        elif name != "module":  # ProM wraps its net in one
            self._start_other(tag, name, attributes)

    def _start_net(self, tag: str, attributes: dict[str, str]) -> None:
        document, is_active = self.document, attributes.get("active", "") in ("", "true")
        is_read = is_active if self._chosen is None else self._chosen == self.nets_met
        self.nets_met += 1
        document.is_tapaal |= "active" in attributes
        document.is_whole &= is_read == is_active
        if not is_read:
            self.stream.collect(tag, attributes, lambda _: None, whole=False)
            return
        strings, line = self._net.strings, self._parser.CurrentLineNumber
        self._net = PnmlNet(strings, attributes.get("id", ""), line, attributes.get("type", ""))
        self._net.name = attributes.get("name", "")
        document.nets.append(self._net)
        self._in_net = True

    def _leave_out_labels(self, element: Element) -> None:
        for label in element.children:
            leave_out(self.document.omissions, label, element.tag)

    def _read_net_label(self, label: Element) -> None:
        if label.tag == "declaration":
            (self._net if self._in_net else self.document).declarations.append(label)
        elif label.tag == "finalmarkings":
            self._labels.read_final_markings(self._net, label)
        elif label.tag == "feature":
            self.document.features, self.document.is_tapaal = label.attributes, True
        elif label.tag == "definition":
            for key in ("name", "id"):
                self._net.rate_definitions[label.attributes.get(key, "")] = label.attributes.get(
                    "expression", "?"
                )
        elif (settings := stochastic_data(label)) is not None:
            self._net.prom_settings = settings
        elif label.tag == "token":
            self._net.declares_tokens = True
        elif label.tag == "name":
            if self._in_net and not self._pages:
                self._net.name = text_of(label)
        elif label.attributes.get("tool") == "nupn":
            self._net.units += [part.text.split() for part in label.walk() if part.tag == "places"]
        elif label.tag == "net":
            message = "the <net> of a subprocess is left out: its transition fires in one step"
            self.document.omissions.note(message, label.line)
        elif label.tag != "toolspecific" and any(
            part.tag in _NODES and "id" in part.attributes for part in label.walk()
        ):
            raise self.stream.error(f"<{label.tag}> is not supported, and holds part of the net", label.line)
        else:
            leave_out(self.document.omissions, label, "net")
