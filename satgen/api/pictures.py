"""Pictures, which a notebook shows by itself."""

from __future__ import annotations

import shutil
from html import escape
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from satgen.api.options import File
from satgen.errors import InputError, Location

if TYPE_CHECKING:
    from satgen.export.dot import Dot
    from satgen.export.pictures import Painter


class Picture:
    """`str` gives its text in Graphviz's DOT language."""

    def __init__(self, dot: Dot) -> None:
        self._dot = dot

    def save(self, file: File) -> None:
        """The ending chooses DOT, SVG, PNG or PDF. All but DOT need Graphviz."""
        from satgen.export.dot import render
        from satgen.export.pictures import ENDINGS
        from satgen.formats.file_kinds import PICTURES, ending_of
        from satgen.formats.replacing import replacing

        path = Path(file).expanduser()
        form = ENDINGS.get(ending_of(path))
        if form is None:
            raise InputError(
                f"the name gives no format; end it with {' or '.join(ENDINGS)}", Location(str(path))
            )
        with replacing(path, PICTURES[form]) as stream:
            stream.write(render(self._dot, form))

    def __str__(self) -> str:
        return str(self._dot)

    def __repr__(self) -> str:
        return f"<Picture with {self._dot.edges:,} arrows>"

    def _repr_svg_(self) -> str | None:
        from satgen.export.dot import render

        return render(self._dot, "svg").decode() if shutil.which("dot") else None

    def _repr_html_(self) -> str | None:
        """Only where there is no picture to show."""
        if shutil.which("dot"):
            return None
        return f"<p>Install Graphviz to see this picture.</p><pre>{escape(str(self))}</pre>"


def painter(max_size: int | None) -> Painter:
    from satgen.export.pictures import Painter

    if max_size is not None and not isinstance(max_size, Integral):
        raise InputError(f"max_size must be a whole number, not {max_size!r}")
    return Painter(max_size, "max_size")
