"""TINA's graphical .ndr format: a line for each place, transition, edge and note."""

from __future__ import annotations

import re
from collections.abc import Iterator

from satgen.errors import InputError, Location
from satgen.formats.net_draft import position_of, token_count
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean, read_text
from satgen.formats.tina.net import BRACED, MULTIPLIERS, TESTS, TinaNet, unquoted
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model

_WORD = re.compile(rf"(?P<skip>^[ \t]*#[^\n]*)|{BRACED}|\n|\S+", re.DOTALL | re.MULTILINE)
_FORMS = {
    "p": "p X Y NAME MARKING ANCHOR [LABEL ANCHOR]",
    "t": "t X Y NAME EARLIEST LATEST ANCHOR, or t X Y NAME ANCHOR EARLIEST LATEST ANCHOR LABEL ANCHOR",
    "e": "e SOURCE TARGET WEIGHT ANCHOR, or with an angle and a radius after each end",
    "n": "n X Y NAME 0|1 TEXT",
    "a": "a X Y NAME 0|1 TEXT",
    "h": "h NAME [SIZE [COLOUR]]",
}


def read_ndr(source: Source) -> Model:
    net, edges, declared = TinaNet(source), [], False
    for words, line in _declarations(source):
        where, declared = Location(source.name, line), True
        match words:
            case ["p", x, y, name, marking, _, *shown] if len(shown) in (0, 2):
                name = _new_name(net, name, where)
                place = net.draft.place(name, line)
                net.draft.tokens[place] = token_count(marking, f"the marking of {name}", where, MULTIPLIERS)
                net.draft.shown_places.add(
                    place, name, unquoted(shown[0]) if shown else None, position_of(x, y)
                )
            case ["t", x, y, name, earliest, latest, _]:
                _add_transition(net, name, (earliest, latest), "{}", position_of(x, y), where)
            case ["t", x, y, name, _, earliest, latest, _, label, _]:
                _add_transition(net, name, (earliest, latest), label, position_of(x, y), where)
            case ["e", start, end, weight, _] | ["e", start, _, _, end, _, _, weight, _]:
                edges.append((unquoted(start), unquoted(end), weight, where))
            case ["h", name, *style] if len(style) <= 2:
                net.name = unquoted(name)
            case ["n" | "a", _, _, _, "0" | "1", _]:  # a note; `a` is its older keyword
                pass
            case _:
                form = _FORMS.get(words[0], f"a line that starts with p, t, e, n or h, not {words[0][:40]!r}")
                raise InputError(f"expected {form}", where)
    if not declared:
        raise InputError("the file is empty", Location(source.name, 1))
    for edge in edges:
        _add_edge(net, *edge)
    return net.build()


def _declarations(source: Source) -> Iterator[tuple[list[str], int]]:
    words: list[str] = []
    line = first = 1
    for match in _WORD.finditer(read_text(source) + "\n"):
        line += match[0].count("\n")
        if match[0] == "\n":
            source.check()
            if words:
                yield words, first
            words, first = [], line
        elif match.lastgroup != "skip":
            words.append(match[0])


def _new_name(net: TinaNet, word: str, where: Location) -> str:
    name = unquoted(word)
    if name in net.draft.places or name in net.draft.transitions:
        raise InputError(f"the name {name!r} is used twice", where)
    return name


def _add_transition(
    net: TinaNet,
    word: str,
    interval: tuple[str, str],
    label: str,
    position: tuple[float, float] | None,
    where: Location,
) -> None:
    name, line = _new_name(net, word, where), where.line or 1
    if not re.fullmatch(r"-?\d+ (-?\d+|w)", bounds := " ".join(interval)):
        raise InputError(f"expected the firing interval of {name}, found {bounds[:40]!r}", where)
    if interval != ("0", "w"):
        net.omissions.note_time("firing intervals", line)
    net.draft.shown_events.add(net.draft.transition(name, line), name, unquoted(label), position)


def _add_edge(net: TinaNet, start: str, end: str, inscription: str, where: Location) -> None:
    places, transitions, line = net.draft.places, net.draft.transitions, where.line or 1
    for name in (start, end):
        if name not in places and name not in transitions:
            hint = did_you_mean(name, [*places, *transitions])
            raise InputError(f"an edge names {name!r}, which is no place or transition{hint}", where)
    digits = inscription.lstrip("?!-")
    sign, weight = inscription.removesuffix(digits), token_count(digits, "a weight", where, MULTIPLIERS)
    if start in places and end in places:
        raise InputError(f"an edge joins two places, {start} and {end}", where)
    if sign and (start in transitions or sign not in (*TESTS, "!", "!-")):
        raise InputError(f"an edge from {start} to {end} cannot have the weight {inscription[:40]!r}", where)
    if start in transitions and end in transitions:
        net.priorities.append(([start], [end], line))
    elif start in transitions:
        net.draft.connect(transitions[start], ArcKind.OUTPUT, places[end], weight)
    elif sign.startswith("!"):
        net.omissions.note_time("stopwatch arcs", line)
    else:
        net.draft.connect(transitions[end], TESTS.get(sign, ArcKind.INPUT), places[start], weight)
