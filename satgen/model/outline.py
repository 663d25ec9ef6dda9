"""What formulas can say of a coloured net that is not unfolded."""

from __future__ import annotations

from satgen.model.model import Model


class Outline(Model):
    """The names of a coloured net's places and transitions. It has no tokens and no arcs."""
