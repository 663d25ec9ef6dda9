"""An order file in YAML: the `order:` section of a model, in a file of its own."""

from __future__ import annotations

import re
from pathlib import Path

from satgen.formats.expressions.scope import scope_of
from satgen.formats.text import read_text
from satgen.formats.yaml.fields import Fields
from satgen.formats.yaml.nodes import load_yaml
from satgen.formats.yaml.order import read_order
from satgen.model.model import Levels, Model

_SECTION = re.compile(r"^order\s*:", re.MULTILINE)


def read_order_template(path: Path, model: Model) -> Levels | None:
    """None if the file has no such section: it is then a plain list of levels, whatever its name."""
    text = read_text(path)
    if not _SECTION.search(text):
        return None
    root = load_yaml(path)
    section = root.mapping(("order",), required=("order",))["order"]
    levels = read_order(Fields(scope_of(model, text)), section)
    if levels is None:
        raise section.unexpected("a list of levels")
    return levels
