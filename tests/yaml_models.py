"""Models from YAML text, and what the explicit search finds in them."""

import re
from pathlib import Path
from textwrap import dedent

from satgen.formats.yaml.nodes import parse_yaml
from satgen.formats.yaml.reader import model_from
from satgen.model.oracle import explore

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "reference" / "language.md"


def model_of(text, **parameters):
    return model_from(parse_yaml(dedent(text).lstrip("\n"), "model.yaml"), parameters)


def states_of(model):
    """Each reachable state as the user would read it, in declared order."""
    model = model_of(model) if isinstance(model, str) else model
    return {tuple(model.describe(state).values()) for state in explore(model, 100_000).states}


def manual_examples():
    return re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(), re.DOTALL)
