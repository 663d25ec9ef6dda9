"""The one door: a file or a bundled family in, a model out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from satgen.formats.reading import collector_paused, locate_model, read_model
from satgen.formats.source import Source
from satgen.model.model import Model


def load_model(
    source: str | Path,
    parameters: Mapping[str, int | str] | None = None,
    check: Callable[[], None] | None = None,
) -> Model:
    """Reads a model file, or the bundled family of that name. `check` may raise to stop the work."""
    check = check or (lambda: None)
    with collector_paused():
        model = read_model(Source(str(locate_model(source)), check=check), parameters)
        if isinstance(model, Model):
            return model
        from satgen.transforms.unfolding.unfolding import unfold

        return unfold(model, check)
