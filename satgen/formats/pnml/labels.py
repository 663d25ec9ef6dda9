"""The meaning of the labels and attributes that editors put on places, transitions and arcs."""

from __future__ import annotations

import re

from satgen.errors import InputError, Location
from satgen.formats.net_draft import token_count
from satgen.formats.pnml.document import Document, Net, Node
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind

_ARC_KINDS = {
    **dict.fromkeys(("", "normal", "regular", "standard", "ordinary", "default", "timed", "transport")),
    **dict.fromkeys(("inhibitor", "inhibition", "inhibitory", "tapninhibitor"), ArcKind.INHIBITOR),
    **dict.fromkeys(("read", "test"), ArcKind.READ),
    **dict.fromkeys(("reset", "flush"), ArcKind.RESET),
}
_AMOUNTS = {
    "initialMarking": "the initial marking",
    "marking": "the initial marking",
    "inscription": "the weight",
    "weight": "the weight",
}
_TERMS = frozenset({"hlinitialMarking", "hlinscription", "condition"})
_UNLIMITED = frozenset({"", "0", "-1", "inf", "infinity", "w"})
# These never change which markings are reachable.
_HARMLESS = frozenset({
    "arcpath", "comment", "description", "documentation", "finalMarking", "finalmarkings", "graphics",
    "infiniteServer", "k-bound", "label", "labels", "name", "note", "orientation", "query", "rate",
    "rateparameter", "stategroup", "tagged", "token", "tokenclass", "definition", "feature",
})  # fmt: skip
_TELLING_WORD = re.compile(
    r"time$|delay|interval|duration|distributiontype|priorit|capacit|guard|condition|inhibit|reset", re.I
)
_NOTHING = frozenset({"", "0", "0.0", "false"})
_ANY_TIME = re.compile(r"\[0,inf\)(:\d+)?|\d*|<inf")


def text_of(label: Element) -> str:
    """The value of a label, wherever this editor puts it."""
    inner = label.find("text", "value")
    if inner is not None:
        return (inner.text or ",".join(part.text for part in inner.children)).strip()
    return label.attributes.get("value", label.text).strip()


class Labels:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._omissions = document.omissions
        self._amounts: dict[str, tuple[int, dict[str, int] | None]] = {}

    def read_label(self, net: Net, owner: str, node: Node, label: Element) -> None:
        """`owner` is `place`, `transition` or `arc`."""
        tag = label.tag
        if tag in _AMOUNTS and owner != "transition":
            self._read_amount(owner, node, tag, text_of(label), label.line)
        elif tag in _TERMS or (tag == "type" and owner == "place"):
            self._read_structure(net, owner, node, label)
        elif owner == "arc" and tag.lower() in ("type", "arctype", "kind"):
            self.read_arc_kind(node, text_of(label), label.line)
        elif owner == "place" and tag == "capacity":
            self._read_capacity(node, text_of(label), label.line)
        elif owner == "transition" and tag == "priority":
            self._read_priority(node, text_of(label), label.line)
        elif tag == "timed":
            node.timed = text_of(label).lower() == "true"
            if node.timed:
                self._omissions.note(
                    "the rates of timed transitions are left out: immediate transitions go first, "
                    "and vanishing markings count as states",
                    label.line,
                )
        elif tag in ("colorinvariant", "colorinterval"):
            self._omissions.note_time("intervals" if owner == "arc" else "invariants", label.line)
        elif tag == "delay":
            bounds = [part.text.strip() for part in label.walk() if part.tag in ("cn", "ci")]
            if bounds != ["0", "infty"]:
                self._omissions.note_time("<delay>", label.line)
        else:
            self.leave_out(label, owner)

    def read_attributes(self, net: Net, owner: str, node: Node, attributes: dict[str, str]) -> None:
        """TAPAAL, above all, writes as attributes what others write as labels."""
        for key, value in attributes.items():
            if key == ("weight" if owner == "arc" else "initialMarking") or (
                key == "inscription" and "weight" not in attributes and value.isdigit()
            ):
                self._read_amount(owner, node, key, value, node.line)
            elif key == "type" and owner == "arc":
                self.read_arc_kind(node, value, node.line)
            elif key == "capacity":
                self._read_capacity(node, value, node.line)
            elif key == "priority":
                self._read_priority(node, value, node.line)
            elif key == "name" and value in self._document.shared:
                net.shared_names[node.id] = value
            elif key in ("inscription", "invariant") and not _ANY_TIME.fullmatch(value.replace(" ", "")):
                self._omissions.note_time("intervals" if owner == "arc" else "invariants", node.line)
            elif key == "urgent" and value == "true":
                self._omissions.note_time("urgent transitions", node.line)
            elif key == "guard" and value.strip() not in ("", "true"):
                self._omissions.note("guards on data are left out: they count as true", node.line)

    def read_arc_kind(self, node: Node, text: str, line: int) -> None:
        kind = re.sub(r"[\s_-]*arc$", "", text[:40].strip().lower())
        if kind not in _ARC_KINDS:
            cause = (
                f"arcs of type {text[:40]!r} are not supported, only normal, inhibitor, read and reset arcs"
            )
            raise InputError(cause, self._at(line))
        node.kind = _ARC_KINDS[kind] or node.kind

    def leave_out(self, element: Element, owner: str) -> None:
        """Warns of an element, unless it is known to mean nothing for the markings."""
        if element.tag == "toolspecific":
            self._leave_out_tool_data(element)
        elif element.tag not in _HARMLESS:
            self._omissions.note(
                f"<{element.tag}> in <{owner}> is not supported, and is left out", element.line
            )

    def _leave_out_tool_data(self, data: Element) -> None:
        tool = data.attributes.get("tool", "another tool")
        for part in data.walk():
            value = text_of(part)
            flag = not (value or part.children) and part.tag.lower().startswith(("inhibit", "reset"))
            words = [part.attributes.get("key", part.tag)] if flag or value.lower() not in _NOTHING else []
            words += [key for key, given in part.attributes.items() if given.lower() not in _NOTHING]
            words += [
                kind for kind in (value, part.attributes.get("type", "")) if _ARC_KINDS.get(kind.lower())
            ]
            for word in words:
                if _TELLING_WORD.search(word) or (word in _ARC_KINDS and "type" in part.tag.lower()):
                    self._omissions.note(f"{word!r} in the data of {tool} is left out", part.line)

    def _read_structure(self, net: Net, owner: str, node: Node, label: Element) -> None:
        structure = label.find("structure")
        if structure is not None and structure.children:
            net.coloured = True
            if label.tag == "type":
                node.sort = structure
            else:
                node.term = structure.children[0]
        elif text_of(label).lower() not in ("", "true", "dot"):
            cause = f"the <{label.tag}> of {owner} {node.id} is only text; satgen needs its <structure>"
            raise InputError(cause, self._at(label.line))

    def _read_amount(self, owner: str, node: Node, tag: str, text: str, line: int) -> None:
        if text not in self._amounts:
            if not text:
                return
            self._amounts[text] = self._amount(text, f"{_AMOUNTS[tag]} of {owner} {node.id}", self._at(line))
        node.tokens, node.classes = self._amounts[text]

    def _amount(self, text: str, what: str, where: Location) -> tuple[int, dict[str, int] | None]:
        """PIPE writes `Default,1`, with one such pair for each class of token."""
        parts = [part.strip() for part in text.split(",")]
        if len(parts) % 2 or parts[0].isdigit():
            return token_count(self._document.constants.get(text, text), what, where), None
        pairs = zip(parts[::2], parts[1::2], strict=True)
        classes = {
            name: count for name, amount in pairs if (count := token_count(amount or "0", what, where))
        }
        return sum(classes.values()), classes

    def _read_capacity(self, node: Node, text: str, line: int) -> None:
        if text.lower() not in _UNLIMITED:
            node.capacity = token_count(text, f"the capacity of place {node.id}", self._at(line)) or None

    def _read_priority(self, node: Node, text: str, line: int) -> None:
        if not re.fullmatch(r"([+-]?[0-9]{1,18})?", text):
            cause = f"the priority of transition {node.id} must be a whole number, not {text[:40]!r}"
            raise InputError(cause, self._at(line))
        node.priority = int(text or 0)

    def _at(self, line: int) -> Location:
        return Location(self._document.source.name, line)
