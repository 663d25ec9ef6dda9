"""What people type that YAML forbids: read as it was meant where that is certain, explained otherwise.

YAML takes the brackets of `{a[i]: 1}`, the comma of `{x: min(a, b)}` and the `!` of `when: !done` for
its own. They are hidden from it behind private-use characters, one for one, so columns stay right.
"""

from __future__ import annotations

import re

import yaml

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_YAML_NESTING

_HIDDEN, _MASKS = "[],!()", "\ue000\ue001\ue002\ue003\ue004\ue005"
_UNMASK = str.maketrans(_MASKS, _HIDDEN)
_INSIDE = r"[^\[\](){}\n\"'#:]"
_SUBSCRIPT = re.compile(rf"\[(?<=[\w\ue001]\[){_INSIDE}*\]|\({_INSIDE}*\)")
_UNTIL = re.compile(r"\[(?<=\b[EA] \[)[^\[\]{}\n\"'#:]*\]")
_NEGATION = re.compile(r"!(?:(?<=[:,\-] !)|(?<=\[!))(?!!)")
_INDENT = re.compile(r"^[ \t]+(?=[^\s#])", re.MULTILINE)
_MOST_NESTED_SUBSCRIPTS = 8


def mask(text: str) -> str:
    if not text.isascii():
        text = text.replace("\xa0", " ").replace("\ufeff", "")
    if "\t" in text:
        text = _without_tabs(text)
    if any(character in text for character in _MASKS):
        return text
    return _NEGATION.sub(_MASKS[3], _mask_subscripts(text))


def _mask_subscripts(text: str) -> str:
    """Innermost first; finished parentheses hide too until the end, so that outer ones match."""
    for _ in range(_MOST_NESTED_SUBSCRIPTS):
        text, found = _SUBSCRIPT.subn(_hide, text)
        if not found:
            break
    return _UNTIL.sub(_hide, text).replace(_MASKS[4], "(").replace(_MASKS[5], ")")


def _hide(match: re.Match[str]) -> str:
    inner = match[0][1:-1].replace(",", _MASKS[2])
    return _MASKS[4] + inner + _MASKS[5] if match[0][0] == "(" else _MASKS[0] + inner + _MASKS[1]


def unmask(text: str) -> str:
    return text.translate(_UNMASK)


def _without_tabs(text: str) -> str:
    """Tabs that indent become spaces, unless spaces indent too: then their width is anyone's guess."""
    indents = "".join(_INDENT.findall(text))
    if " " not in indents:
        text = _INDENT.sub(lambda match: "  " * len(match[0]), text)
    return re.sub(r"(?m)(?<![ \t])[ \t]+$|^[ \t]+(?=#)", "", text)


def explain(error: yaml.YAMLError, text: str, file: str) -> InputError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        found = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        number = text.count("\n", 0, found.start()) + 1 if found else None
        cause = f"the control character {found[0]!r}" if found else str(error).splitlines()[0]
        return InputError(f"not valid YAML: {cause}", Location(file, number))
    problem, context = getattr(error, "problem", ""), getattr(error, "context", None) or ""
    began = getattr(error, "context_mark", None)
    lines = text.split("\n", mark.line + 1)
    line = lines[mark.line] if mark.line < len(lines) else ""
    if began is not None and began.line != mark.line:
        context += f" from line {began.line + 1}"
    cause = f"not valid YAML: {problem} {context}".strip()
    hint = _hint(line, cause)
    if hint and "any token" in cause:  # which says nothing that the hint does not
        cause = "not valid YAML"
    return InputError(cause + hint, Location(file, mark.line + 1, mark.column + 1))


def _hint(line: str, cause: str) -> str:
    if "\t" in line[: len(line) - len(line.lstrip())]:
        return "; this line is indented with a tab and others with spaces"
    if line.startswith("```"):
        return "; remove the ``` lines of Markdown"
    if "nesting depth" in cause:
        return f"; a file may not be nested more than {MAX_YAML_NESTING} deep"
    if "mapping values" in cause:
        return "; check the indentation, and quote a value that holds ': '"
    if "flow" in cause:
        return "; check that every bracket is closed, and quote a value that holds one"
    if "block" in cause:
        return "; check the indentation, and quote a whole value that starts with a quote or a bracket"
    return ""
