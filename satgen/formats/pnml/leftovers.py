"""What the reader does not take from a PNML file: it passes over what is harmless, and warns of the rest."""

from __future__ import annotations

import re

from satgen.formats.net_draft import Omissions
from satgen.formats.xml_stream import Element
from satgen.model.arc_lists import ArcKind

ARC_KINDS = {
    **dict.fromkeys(("", "normal", "regular", "standard", "ordinary", "default", "timed", "transport")),
    **dict.fromkeys(("inhibitor", "inhibition", "inhibitory", "tapninhibitor"), ArcKind.INHIBITOR),
    **dict.fromkeys(("read", "test"), ArcKind.READ),
    **dict.fromkeys(("reset", "flush", "clear"), ArcKind.RESET),
}

# These never change which markings are reachable.
_HARMLESS = frozenset(
    {"comment", "description", "documentation", "graphics", "label", "labels", "name", "note"}
)
_HARMLESS_IN = {
    "net": ("custom_distribution", "k-bound", "rateparameter", "stategroup", "tokenclass"),
    "transition": ("orientation",),
    "place": ("initialMarkingAge", "tagged"),
    "arc": ("arcpath", "tagged"),
}
_HARMLESS_ATTRIBUTE = re.compile(
    r"id|source|target|label|angle|displayName|infiniteServer|weight|x|y|width|height|xmlns(:.*)?"
    r"|(xml|xsi|xmi):.*|(position|nameOffset|markingOffset)[XY]|transportID|transition"
)
# How TAPAAL draws the delay of a transition in a simulation.
_SIMULATION_ATTRIBUTES = (
    "distribution",
    "firingMode",
    "value",
    "a",
    "b",
    "c",
    "rate",
    "mean",
    "stddev",
    "shape",
    "scale",
)
_TELLING_WORD = re.compile(
    r"time$|delay|interval|duration|distributiontype|priorit|capacit|guard|condition|inhibit|reset"
    r"|casesensitive",
    re.IGNORECASE,
)
_NOTHING = frozenset({"", "0", "0.0", "false"})


def text_of(label: Element) -> str:
    """The text of a name, or of anything else that has no bearing on behaviour."""
    inner = label.find("text", "value")
    if inner is not None:
        return (inner.text or ",".join(part.text for part in inner.children)).strip()
    return label.attributes.get("value", label.text).strip()


def stochastic_data(label: Element) -> dict[str, str] | None:
    """The properties that ProM or pm4py give a stochastic net or its transition, if this label holds them."""
    if label.tag != "toolspecific" or label.attributes.get("tool") != "StochasticPetriNet":
        return None
    return {part.attributes.get("key", ""): part.text.strip() for part in label.children}


def leave_out(omissions: Omissions, element: Element, owner: str) -> None:
    if element.tag == "toolspecific":
        _leave_out_tool_data(omissions, element)
    elif element.tag not in _HARMLESS and element.tag not in _HARMLESS_IN.get(owner, ()):
        omissions.note(f"<{element.tag}> in <{owner}> is not supported, and is left out", element.line)


def leave_out_attribute(omissions: Omissions, key: str, owner: str, line: int) -> None:
    if not (_HARMLESS_ATTRIBUTE.fullmatch(key) or (owner == "transition" and key in _SIMULATION_ATTRIBUTES)):
        omissions.note(f"the attribute {key!r} of <{owner}> is not supported, and is left out", line)


def _leave_out_tool_data(omissions: Omissions, data: Element) -> None:
    """The standard lets a reader skip it. Yet some tools keep behaviour there, so look for its words."""
    tool = data.attributes.get("tool", "another tool")
    for part in data.walk():
        value = text_of(part)
        flag = not (value or part.children) and part.tag.lower().startswith(("inhibit", "reset"))
        words = [part.attributes.get("key", part.tag)] if flag or value.lower() not in _NOTHING else []
        words += [key for key, given in part.attributes.items() if given.lower() not in _NOTHING]
        words += [kind for kind in (value, part.attributes.get("type", "")) if ARC_KINDS.get(kind.lower())]
        for word in words:
            if _TELLING_WORD.search(word) or (word in ARC_KINDS and "type" in part.tag.lower()):
                omissions.note(f"{word!r} in the data of {tool} is left out", part.line)
