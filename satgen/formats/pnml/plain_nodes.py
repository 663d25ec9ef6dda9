"""Reads a run of ordinary places, transitions and arcs straight from the text.

These are nearly all of a large file, and one match for each costs a fraction of a call for each of its tags.
The patterns accept only what the XML parser and `Labels` would read in the same way. A node that holds
anything else ends the run, and is left to those two.
"""

from __future__ import annotations

import re
from sys import intern

from satgen.formats.net_draft import position_of
from satgen.formats.pnml.document import Net, Node

START = re.compile(r'<(?:place|transition|arc) id="')

_GAP = r"[ \t\n]*+"
_VALUE = r'[^"<&\x00-\x1f]*+'
_MARK = rf'{_GAP}<(?!position)[a-z]++(?: [a-z]++="{_VALUE}")*+{_GAP}/>'  # a line, an offset, a dimension
_POSITION = rf'{_GAP}<position x="({_VALUE})" y="({_VALUE})"{_GAP}/>'
_LAYOUT = rf'(?:<graphics>(?:{_GAP}<[a-z]++(?: [a-z]++="{_VALUE}")*+{_GAP}/>)*{_GAP}</graphics>{_GAP})?'


def _label(tag: str, text: str) -> str:
    return rf"<{tag}>{_GAP}{_LAYOUT}<text>({text})</text>{_GAP}{_LAYOUT}</{tag}>{_GAP}"


_NUMBER = "[0-9]{1,18}"
_NAME = r"[^<>&\x00-\x1f]*+"
# Labels come in any order. `(?(n)(?!))` fails if group n has matched before, so none comes twice.
_ARC = re.compile(
    rf'({_GAP})<arc id="{_VALUE}" source="({_VALUE})" target="({_VALUE})"{_GAP}(?:/>|>{_GAP}{_LAYOUT}'
    rf"(?:{_label('name', _NAME)})?{_LAYOUT}(?:{_label('inscription', _NUMBER)})?{_LAYOUT}</arc>)"
)
_NODE = re.compile(
    rf'({_GAP})<(place|transition) id="({_VALUE})"{_GAP}(?:/>|>{_GAP}(?:'
    rf"(?(4)(?!)){_label('name', _NAME)}"
    rf"|(?(5)(?!)){_label('initialMarking', _NUMBER)}"
    rf"|(?(6)(?!))<graphics>{_POSITION}(?:{_MARK})*{_GAP}</graphics>{_GAP}"
    r")*</\2>)"
)


def read_run(net: Net, text: str, at: int, line: int) -> int:
    """Adds the nodes from position `at`, which is on `line`, and gives the position after the last."""
    match_arc, match_node, count = _ARC.match, _NODE.match, text.count
    add_source, add_target = net.sources.append, net.targets.append
    add_weight, add_line = net.weights.append, net.lines.append
    counted = at
    while found := match_arc(text, at) or match_node(text, at):
        start = found.end(1)
        line += count("\n", counted, start)
        counted = start
        if found.re is _ARC:
            _, source, target, _, weight = found.groups()
            add_source(intern(source))
            add_target(intern(target))
            add_weight(int(weight) if weight else 1)
            add_line(line)
        else:
            _, tag, name, label, tokens, x, y = found.groups()
            if tokens and tag == "transition":
                break
            node = Node(intern(name), line, int(tokens) if tokens else None)
            node.label = label and label.strip()
            node.position = position_of(x, y) if x else None
            (net.places if tag == "place" else net.transitions).append(node)
        at = found.end()
    return at
