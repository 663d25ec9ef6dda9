"""The meaning of the labels and attributes that editors put on places, transitions and arcs."""

from __future__ import annotations

import re

from satgen.errors import InputError, Location
from satgen.formats.net_draft import position_of, token_count
from satgen.formats.pnml import snakes
from satgen.formats.pnml.document import Document, Node, PnmlNet
from satgen.formats.pnml.leftovers import ARC_KINDS, leave_out, leave_out_attribute, stochastic_data, text_of
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind

_AMOUNTS = {"place": ("initialMarking", "marking"), "arc": ("inscription", "weight"), "transition": ()}
_TERMS = {"place": "hlinitialMarking", "arc": "hlinscription", "transition": "condition"}
# What a label without a <structure> may say, and still mean the same as no label.
_PLAIN_TEXTS = {
    "type": ("", "dot", "channel", "store"),
    "hlinitialMarking": ("",),
    "hlinscription": ("", "dot"),
    "condition": ("", "true"),
}
# Code on a transition, from Renew and SNAKES, that decides whether it may fire.
_CODE = frozenset({"guard", "uplink", "downlink", "create", "expression"})
_BOTH_WAYS = ("both", "double", "biflow")
_UNLIMITED = frozenset({"", "0", "-1", "inf", "infinity", "w"})
_ANY_TIME = re.compile(r"\[0,inf\)(:\d+)?|\d*|<inf")
_BLACK_TOKENS = re.compile(r"\[\s*\](\s*;\s*\[\s*\])*\s*;?")


class Labels:
    """In every method, `owner` is `place`, `transition` or `arc`."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._file = document.source.name
        self._omissions = document.omissions
        self._amounts: dict[str, tuple[int, dict[str, int] | None]] = {}

    def read_label(self, net: PnmlNet, owner: str, node: Node, label: Element) -> None:
        tag = label.tag
        if tag == "name":
            node.label = text_of(label)
        elif tag == "graphics":
            if spot := label.find("position"):
                node.position = position_of(spot.attributes.get("x"), spot.attributes.get("y"))
        elif tag in _AMOUNTS[owner]:
            self._read_amount_label(net, owner, node, label)
        elif tag == _TERMS[owner] or (tag == "type" and owner == "place"):
            self._read_structure(net, owner, node, label)
        elif owner == "arc" and tag.lower() in ("type", "arctype", "kind"):
            self._read_arc_kind(node, self.value(label), label.line)
        elif owner == "place" and tag == "capacity":
            self._read_capacity(node, self.value(label), label.line)
        elif owner == "place" and tag == "finalMarking":
            tokens = token_count(self.value(label) or "0", "the final marking", label.where)
            net.finals = net.finals or [[]]
            net.finals[0].append((node.id, tokens, label.line))
        elif owner == "transition":
            self._read_transition_label(net, node, label)
        elif tag in ("colorinvariant", "colorinterval"):
            self._omissions.note_time("intervals" if owner == "arc" else "invariants", label.line)
        else:
            leave_out(self._omissions, label, owner)

    def _read_transition_label(self, net: PnmlNet, node: Node, label: Element) -> None:
        tag = label.tag
        if tag == "priority":
            self._read_priority(node, self.value(label), label.line)
        elif tag == "timed":
            node.timed = self._choice(label, "true", "false", "") == "true"
        elif tag == "rate":
            node.rate = text_of(label)
        elif tag == "infiniteServer":
            node.infinite_server = text_of(label).lower() == "true"
        elif (data := stochastic_data(label)) is not None:
            node.silent |= _says_invisible(label)
            self._read_distribution(node, data, label.line)
        elif tag == "type":
            node.exclusive = self._choice(label, "and", "xor", "") == "xor"
        elif tag == "delay":
            bounds = [part.text.strip() for part in label.walk() if part.tag in ("cn", "ci")]
            if bounds != ["0", "infty"]:
                self._omissions.note_time("<delay>", label.line)
        elif tag in _CODE or (tag == "inscription" and net.is_reference_net):
            if (code := self.value(label, "expression")).lower() not in ("", "true"):
                cause = f"the <{tag}> {code[:40]!r} of transition {node.id} is not supported"
                raise label.error(cause)
        else:
            node.silent |= tag == "toolspecific" and _says_invisible(label)
            node.rate_name = label.attributes.get("rateDefinition", node.rate_name)
            leave_out(self._omissions, label, "transition")

    def _read_distribution(self, node: Node, data: dict[str, str], line: int) -> None:
        """A weight by itself makes the transition immediate, as in a stochastic labelled net."""
        from satgen.formats.distributions import EXPONENTIAL, IMMEDIATE, Distribution

        if kind := data.get("distributionType", "").upper() or ("weight" in data and IMMEDIATE):
            weight, priority = data.get("weight", "1"), data.get("priority", "1")
            node.distribution = Distribution(kind, data.get("distributionParameters", ""), weight, priority)
            if kind not in (EXPONENTIAL, IMMEDIATE):
                self._omissions.note(
                    f"the distribution {kind[:40]} is left out, so the net has no measures", line
                )

    def read_attributes(self, net: PnmlNet, owner: str, node: Node, attributes: dict[str, str]) -> None:
        """TAPAAL, above all, writes as attributes what others write as labels."""
        for key, value in attributes.items():
            if key == ("weight" if owner == "arc" else "initialMarking") or (
                key == "inscription"
                and "weight" not in attributes
                and value.isdigit()
                and not self._document.is_tapaal
            ):
                self._read_amount(net, owner, node, value, node.line)
            elif key == "type" and owner == "arc":
                self._read_arc_kind(node, value, node.line)
                node.counts_all = node.kind is ArcKind.INHIBITOR
            elif key == "player":
                node.uncontrollable = value == "1"
            elif key in ("capacity", "priority") and self._document.is_tapaal:
                continue  # its editor writes these, and never reads them
            elif key == "capacity":
                self._read_capacity(node, value, node.line)
            elif key == "priority":
                self._read_priority(node, value, node.line)
            elif key == "name":
                node.label = value
            elif key == "positionX":
                node.position = position_of(value, attributes.get("positionY"))
            elif key == "invisible":
                node.silent = value == "true"
            elif key in ("inscription", "invariant"):
                if not _ANY_TIME.fullmatch(value.replace(" ", "")):
                    self._omissions.note_time("intervals" if owner == "arc" else "invariants", node.line)
            elif key == "urgent":
                if value == "true":
                    self._omissions.note_time("urgent transitions", node.line)
            elif key == "guard":
                if value.strip() not in ("", "true"):
                    self._omissions.note_data_guard(node.line)
            elif value:
                leave_out_attribute(self._omissions, key, owner, node.line)

    def _read_arc_kind(self, node: Node, text: str, line: int) -> None:
        word = re.sub(r"[\s_-]*arc$", "", text[:40].strip().lower())
        if word in _BOTH_WAYS:
            node.both_ways = True
        elif word not in ARC_KINDS:
            cause = "are not supported, only normal, inhibitor, read and reset arcs"
            raise InputError(f"arcs of type {text[:40]!r} {cause}", self._at(line))
        elif kind := ARC_KINDS[word]:
            self._set_once(node, "kind", kind, "types", line)

    def read_final_markings(self, net: PnmlNet, label: Element) -> None:
        for marking in label.parts("marking"):
            net.finals.append([])
            for place in marking.parts("place"):
                text = self.value(place) if place.children or place.text else "1"
                tokens = token_count(text, "the final marking", place.where)
                net.finals[-1].append((place.attributes.get("idref", ""), tokens, place.line))

    def value(self, label: Element, *holders: str) -> str:
        """The one value of a label that bears on behaviour, wherever this editor puts it."""
        values = {label.attributes.get("value", "").strip(), label.text.strip()}
        for part in self._parts(label, "text", "value", *holders):
            pieces = [self.value(piece) for piece in self._parts(part, "text", "value")]
            values |= {part.text.strip(), ",".join(pieces)}
        values.discard("")
        if len(values) > 1:
            raise label.error(f"<{label.tag}> has several values")
        if not values and (keys := [key for key in label.attributes if key != "value" and ":" not in key]):
            raise label.error(f"the attribute {keys[0]!r} of <{label.tag}> is not supported")
        return values.pop() if values else ""

    def _parts(self, label: Element, *tags: str) -> list[Element]:
        """The children with these tags. Beside them may stand only layout and tools' data."""
        for child in label.children:
            if child.tag == "toolspecific":
                leave_out(self._omissions, child, label.tag)
            elif child.tag not in tags and child.tag != "graphics":
                raise label.unsupported(child)
            elif child.tag in ("text", "value") and any(part.children for part in child.children):
                raise child.unsupported(child.children[0])
        return [child for child in label.children if child.tag in tags]

    def _choice(self, label: Element, *words: str) -> str:
        if (word := self.value(label)).lower() not in words:
            raise label.error(f"the <{label.tag}> {word[:40]!r} is not supported")
        return word.lower()

    def _read_structure(self, net: PnmlNet, owner: str, node: Node, label: Element) -> None:
        if "domain" in label.attributes:
            snakes.check_type(label)
            return
        structures = [
            part for part in self._parts(label, "structure", "text", "value") if part.tag == "structure"
        ]
        terms = [term for structure in structures for term in structure.children]
        if len(terms) > 1:
            cause = f"the <{label.tag}> of {owner} {node.id} holds both <{terms[0].tag}> and <{terms[1].tag}>"
            raise label.error(cause)
        if terms:
            net.coloured = True
            field, value = (
                ("sort", max(structures, key=lambda each: len(each.children)))
                if label.tag == "type"
                else ("term", terms[0])
            )
            self._set_once(node, field, value, f"labels <{label.tag}>", label.line)
        elif (text := self.value(label, "structure")).lower() not in _PLAIN_TEXTS[label.tag]:
            cause = f"the <{label.tag}> of {owner} {node.id} is only the text {text[:40]!r}"
            raise label.error(f"{cause}; satgen needs its <structure>")

    def _read_amount_label(self, net: PnmlNet, owner: str, node: Node, label: Element) -> None:
        if not snakes.wrote(label):
            self._read_amount(net, owner, node, self.value(label), label.line)
            return
        kind, tokens = snakes.read_amount(label, owner)
        self._set_once(node, "tokens", tokens, "numbers of tokens", label.line)
        if kind is not None:
            self._set_once(node, "kind", kind, "types", label.line)
            node.input_only = True

    def _read_amount(self, net: PnmlNet, owner: str, node: Node, text: str, line: int) -> None:
        if _BLACK_TOKENS.fullmatch(text):  # as Renew writes them; its inscriptions add up
            node.tokens = (node.tokens or 0) + text.count("[")
        elif text:
            if text not in self._amounts:
                what = f"the {'weight' if owner == 'arc' else 'initial marking'} of {owner} {node.id}"
                self._amounts[text] = self._amount(text, what, self._at(line))
            tokens, node.classes = self._amounts[text]
            self._set_once(node, "tokens", tokens, "numbers of tokens", line)
            if net.is_reference_net:
                message = "a number is read as that many black tokens, though in a RefNet it can be one token"
                self._omissions.note(message, line)

    def _amount(self, text: str, what: str, where: Location) -> tuple[int, dict[str, int] | None]:
        """PIPE writes `Default,1`, with one such pair for each class of token."""
        parts = [part.strip() for part in text.split(",")]
        if len(parts) % 2 or parts[0].isdigit():
            return token_count(self._document.constants.get(text, text), what, where), None
        classes: dict[str, int] = {}
        for name, amount in zip(parts[::2], parts[1::2], strict=True):
            if count := token_count(amount or "0", what, where):
                classes[name] = classes.get(name, 0) + count
        return sum(classes.values()), classes

    def _read_capacity(self, node: Node, text: str, line: int) -> None:
        if text.lower() not in _UNLIMITED:
            capacity = token_count(text, f"the capacity of place {node.id}", self._at(line))
            self._set_once(node, "capacity", capacity or None, "capacities", line)

    def _read_priority(self, node: Node, text: str, line: int) -> None:
        if not re.fullmatch(r"([+-]?[0-9]{1,18})?", text):
            cause = f"the priority of transition {node.id} must be a whole number, not {text[:40]!r}"
            raise InputError(cause, self._at(line))
        self._set_once(node, "priority", int(text or 0), "priorities", line)

    def _set_once(self, node: Node, field: str, value: object, things: str, line: int) -> None:
        if getattr(node, field) not in (None, value):
            raise InputError(f"{node.id} is given two different {things}", self._at(line))
        setattr(node, field, value)

    def _at(self, line: int) -> Location:
        return Location(self._file, line)


def _says_invisible(data: Element) -> bool:
    """As ProM and pm4py mark a silent transition, in plain and in stochastic nets."""
    return data.attributes.get("activity") == "$invisible$" or any(
        part.attributes.get("key") == "invisible" and part.text.strip().lower() == "true"
        for part in data.children
    )
