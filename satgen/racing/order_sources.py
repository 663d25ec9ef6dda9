"""Resolves `--order`: the name of a heuristic, or an order file."""

from __future__ import annotations

from pathlib import Path

from satgen.formats.text import read_text
from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.structure.ordering.named import HEURISTICS, named_order
from satgen.structure.ordering.order_file import parse_order


def order_from(source: str, model: Model, limits: Limits | None = None) -> Levels:
    """A YAML file holds an `order:` in the model language, and so fits every size of a family."""
    if source in HEURISTICS and not Path(source).is_file():
        return named_order(model, source, limits or Limits())
    if source.lower().endswith((".yaml", ".yml")):
        from satgen.formats.yaml.order_template import read_order_template

        if (levels := read_order_template(Path(source), model)) is not None:
            return levels
    return parse_order(read_text(Path(source)), model, source)
