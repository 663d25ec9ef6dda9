"""Text in Graphviz's DOT language, and pictures from it."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Iterable

from satgen.errors import InputError
from satgen.formats.cell_text import printable

_MOST_CHARACTERS = 80  # of one line of a label
_MOST_LINES = 40
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_HTML_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\\": "\\\\"})


class Html(str):
    """An HTML-like label, whose text is escaped already."""


class Dot:
    """Nodes have made-up names, so a model's text only ever stands in labels."""

    def __init__(self, title: str, **attributes: object) -> None:
        self._lines = [f"digraph {_quoted([title])} {{"]
        self.edges = 0
        self.statement("graph", fontname="Helvetica", **attributes)
        self.statement("node", fontname="Helvetica", fontsize=11)
        self.statement("edge", fontname="Helvetica", fontsize=10, arrowsize=0.7)

    def statement(self, subject: str, **attributes: object) -> None:
        """A list of strings is a label of several lines. Attributes that are None are left out."""
        given = ", ".join(f"{key}={_value(value)}" for key, value in attributes.items() if value is not None)
        self._lines.append(f"  {subject} [{given}];" if given else f"  {subject};")

    def edge(self, source: str, target: str, **attributes: object) -> None:
        self.edges += 1
        self.statement(f"{source} -> {target}", **attributes)

    def side_by_side(self, nodes: Iterable[str]) -> None:
        self._lines.append(f"  {{rank=same; {'; '.join(nodes)}}}")

    def __str__(self) -> str:
        return "\n".join([*self._lines, "}\n"])


def html_text(text: str) -> str:
    return _shortened(text).translate(_HTML_ESCAPES)


def _value(value: object) -> str:
    if isinstance(value, Html):
        return f"<{value}>"
    return _quoted(value if isinstance(value, list) else [str(value)])


def _quoted(lines: list[str]) -> str:
    if len(lines) > _MOST_LINES:
        lines = [*lines[: _MOST_LINES - 1], f"and {len(lines) - _MOST_LINES + 1:,} more lines"]
    return '"' + "\\n".join(_shortened(line).translate(_ESCAPES) for line in lines) + '"'


def _shortened(text: str) -> str:
    return printable(text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…")


def find_graphviz(form: str) -> str:
    program = shutil.which("dot")
    if program is None:
        cause = f"{form.upper()} needs Graphviz, whose program `dot` is not on the PATH"
        raise InputError(f"{cause}; install it, or write a .dot file")
    return program


def render(dot: Dot, form: str) -> bytes:
    """`form` is `dot`, or a format of Graphviz."""
    source = str(dot).encode()
    if form == "dot":
        return source
    run = subprocess.run([find_graphviz(form), f"-T{form}"], input=source, capture_output=True)
    if run.returncode:
        raise InputError(f"Graphviz failed: {run.stderr.decode(errors='replace').strip()[-500:]}")
    return run.stdout
