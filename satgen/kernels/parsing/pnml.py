"""A recursive descent parser for the ordinary places, transitions and arcs of a PNML file.

It accepts only what the XML parser and `formats/pnml/labels.py` would read in the same way: an id, a name,
layout, and a marking or weight in digits, with no entities. Each function reads on from `scan.at`, and
returns false if the text is anything else.
"""

from __future__ import annotations

from typing import Final

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, U8, Struct
from satgen.kernels.parsing.interning import StringTable, intern
from satgen.kernels.parsing.node_rows import ID, LABEL, LINE, ROW, TOKENS, X, Y

KEYWORDS = bytearray()  # each ends with a zero byte


def _keyword(text: str) -> int:
    start = len(KEYWORDS)
    KEYWORDS.extend(text.encode() + b"\0")
    return start


_PLACE, _END_PLACE = _keyword('<place id="'), _keyword("</place>")
_TRANSITION, _END_TRANSITION = _keyword('<transition id="'), _keyword("</transition>")
_ARC, _END_ARC = _keyword('<arc id="'), _keyword("</arc>")
_SOURCE, _TARGET = _keyword(' source="'), _keyword(' target="')
_NAME, _END_NAME = _keyword("<name>"), _keyword("</name>")
_MARKING, _END_MARKING = _keyword("<initialMarking>"), _keyword("</initialMarking>")
_WEIGHT, _END_WEIGHT = _keyword("<inscription>"), _keyword("</inscription>")
_TEXT, _END_TEXT = _keyword("<text>"), _keyword("</text>")
_GRAPHICS, _END_GRAPHICS = _keyword("<graphics>"), _keyword("</graphics>")
_POSITION, _AT_X, _AT_Y = _keyword("<position"), _keyword(' x="'), _keyword(' y="')
_OPEN, _CLOSE, _CLOSE_EMPTY, _IS = _keyword("<"), _keyword(">"), _keyword("/>"), _keyword('="')

_TAB, _NEWLINE, _SPACE, _QUOTE, _AMPERSAND, _LESS, _GREATER, _ZERO, _NINE, _A, _Z = b'\t\n "&<>09az'
_MOST_DIGITS: Final = 9  # so that a marking fits 32 bits


class Scan(Struct):
    text: U8  # ends with a zero byte
    at: int
    line: int
    keywords: U8
    strings: StringTable
    label_start: int  # the text of the last label
    label_end: int
    place_count: int
    place_rows: I32
    transition_count: int
    transition_rows: I32
    arc_count: int
    sources: I32
    targets: I32
    weights: I64
    arc_lines: I32


@entry
def read_elements(scan: Scan, at: int, line: int) -> int:
    """Fills the arrays from the elements that follow `at`, and returns the position after the last one."""
    scan.at, scan.line = at, line
    scan.place_count = scan.transition_count = scan.arc_count = 0
    while True:
        at = scan.at
        _skip_space(scan)
        if _accept(scan, _ARC):
            if not _arc(scan, scan.arc_count):
                return at
            scan.arc_count += 1
        elif _accept(scan, _TRANSITION):
            if not _node(scan, scan.transition_rows + ROW * scan.transition_count, _END_TRANSITION):
                return at
            scan.transition_count += 1
        elif _accept(scan, _PLACE) and _node(scan, scan.place_rows + ROW * scan.place_count, _END_PLACE):
            scan.place_count += 1
        else:
            return at


@kernel
def _arc(scan: Scan, arc: int) -> bool:
    scan.arc_lines[arc], scan.weights[arc] = scan.line, 1
    if not (_skip_value(scan) and _accept(scan, _SOURCE)):
        return False
    scan.sources[arc] = _interned_value(scan)
    if not (scan.sources[arc] and _accept(scan, _TARGET)):
        return False
    scan.targets[arc] = _interned_value(scan)
    if not scan.targets[arc]:
        return False
    if _next_is(scan, _CLOSE_EMPTY):
        return True
    is_valid, has_weight = _accept(scan, _CLOSE), False
    while is_valid and not _next_is(scan, _END_ARC):
        if not has_weight and _accept(scan, _WEIGHT):
            scan.weights[arc], has_weight = _number_label(scan, _END_WEIGHT), True
            is_valid = scan.weights[arc] >= 0
        elif _accept(scan, _NAME):
            is_valid = _label(scan, _END_NAME)
        else:
            is_valid = _accept(scan, _GRAPHICS) and _skip_graphics(scan)
    return is_valid


@kernel
def _node(scan: Scan, row: I32, closing: int) -> bool:
    row[LINE], row[LABEL], row[X], row[Y], row[TOKENS] = scan.line, 0, 0, 0, -1
    row[ID] = _interned_value(scan)
    if not row[ID]:
        return False
    if _next_is(scan, _CLOSE_EMPTY):
        return True
    is_valid = _accept(scan, _CLOSE)
    while is_valid and not _next_is(scan, closing):
        if closing == _END_PLACE and row[TOKENS] < 0 and _accept(scan, _MARKING):
            row[TOKENS] = _number_label(scan, _END_MARKING)
            is_valid = row[TOKENS] >= 0
        elif _accept(scan, _NAME):
            is_valid = _label(scan, _END_NAME)
            if is_valid:
                row[LABEL] = intern(
                    scan.strings, scan.text + scan.label_start, scan.label_end - scan.label_start
                )
        else:
            is_valid = _accept(scan, _GRAPHICS) and _node_graphics(scan, row)
    return is_valid


@kernel
def _node_graphics(scan: Scan, row: I32) -> bool:
    while not _next_is(scan, _END_GRAPHICS):
        if _accept(scan, _POSITION):
            if row[X] or not _accept(scan, _AT_X):
                return False
            row[X] = _interned_value(scan)
            row[Y] = _interned_value(scan) if row[X] and _accept(scan, _AT_Y) else 0
            if not (row[Y] and _next_is(scan, _CLOSE_EMPTY)):
                return False
        elif not _skip_empty_element(scan):
            return False
    return True


@kernel
def _number_label(scan: Scan, closing: int) -> int:
    """Its value, or -1."""
    if not (_label(scan, closing) and 0 < scan.label_end - scan.label_start <= _MOST_DIGITS):
        return -1
    number = 0
    for at in range(scan.label_start, scan.label_end):
        if not _ZERO <= scan.text[at] <= _NINE:
            return -1
        number = 10 * number + scan.text[at] - _ZERO
    return number


@kernel
def _label(scan: Scan, closing: int) -> bool:
    """One `<text>`, with layout before or after it."""
    if (_next_is(scan, _GRAPHICS) and not _skip_graphics(scan)) or not _next_is(scan, _TEXT):
        return False
    scan.label_start = scan.at
    scan.at = scan.label_end = _end_of_characters(scan.text, scan.at, _GREATER)
    if not _accept(scan, _END_TEXT) or (_next_is(scan, _GRAPHICS) and not _skip_graphics(scan)):
        return False
    return _next_is(scan, closing)


@kernel
def _skip_graphics(scan: Scan) -> bool:
    is_valid = True
    while is_valid and not _next_is(scan, _END_GRAPHICS):
        is_valid = _skip_empty_element(scan)
    return is_valid


@kernel
def _skip_empty_element(scan: Scan) -> bool:
    """Such as `<offset x="1" y="2"/>`."""
    if not (_accept(scan, _OPEN) and _skip_word(scan)):
        return False
    while scan.text[scan.at] == _SPACE and _A <= scan.text[scan.at + 1] <= _Z:
        scan.at += 1
        if not (_skip_word(scan) and _accept(scan, _IS) and _skip_value(scan)):
            return False
    return _next_is(scan, _CLOSE_EMPTY)


@kernel
def _interned_value(scan: Scan) -> int:
    """The number of an attribute's value, or 0."""
    start = scan.at
    return intern(scan.strings, scan.text + start, scan.at - 1 - start) if _skip_value(scan) else 0


@kernel
def _skip_value(scan: Scan) -> bool:
    """The rest of an attribute's value, and its closing quote."""
    end = _end_of_characters(scan.text, scan.at, _QUOTE)
    scan.at = end + 1
    return scan.text[end] == _QUOTE


@inline
def _end_of_characters(text: U8, at: int, delimiter: int) -> int:
    """The first delimiter, markup, entity or control character from `at` on."""
    while text[at] >= _SPACE and text[at] != delimiter and text[at] != _LESS and text[at] != _AMPERSAND:
        at += 1
    return at


@inline
def _skip_word(scan: Scan) -> bool:
    start = scan.at
    while _A <= scan.text[scan.at] <= _Z:
        scan.at += 1
    return scan.at > start


@kernel
def _skip_space(scan: Scan) -> None:
    at, text = scan.at, scan.text
    while text[at] == _SPACE or text[at] == _NEWLINE or text[at] == _TAB:
        scan.line += text[at] == _NEWLINE
        at += 1
    scan.at = at


@kernel
def _next_is(scan: Scan, keyword: int) -> bool:
    """As `_accept`, after any white space."""
    _skip_space(scan)
    return _accept(scan, keyword)


@kernel
def _accept(scan: Scan, keyword: int) -> bool:
    """Reads the keyword if it comes next."""
    text, expected, length = scan.text + scan.at, scan.keywords + keyword, 0
    while expected[length]:
        if text[length] != expected[length]:
            return False
        length += 1
    scan.at += length
    return True
