"""The one door: a file or a bundled family in, a model out."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from satgen.formats.reading import read_model
from satgen.model.model import Model


def load_model(source: str | Path, parameters: Mapping[str, int | str] | None = None) -> Model:
    """Reads a model file, or the bundled family of that name."""
    return read_model(source, parameters)
