from pathlib import Path

import pytest

from satgen.formats import ceilings
from satgen.limits import format_size

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "formats.md"


@pytest.mark.parametrize("name", [name for name in vars(ceilings) if name.isupper()])
def test_the_manual_states_each_ceiling(name):
    value = getattr(ceilings, name)
    table = MANUAL.read_text().partition("## Ceilings")[2]
    assert f" {format_size(value) if name.endswith('BYTES') else format(value, ',')} " in table
