"""Table 2 of Chechik et al.: the back end gives the branching factor, the representation the terminals."""

from __future__ import annotations

from typing import Any, cast

from satgen.checking.multivalued.sets import ValuedSets
from satgen.checking.multivalued.vectors import Vectors
from satgen.errors import InputError
from satgen.spaces.mdd.space import MddSpace

REPRESENTATIONS = ("vector", "multi-terminal")


def represented(vectors: Vectors[Any], representation: str) -> ValuedSets[Any]:
    """Sets over the same space, with the same fairness."""
    if representation not in REPRESENTATIONS:
        known = ", ".join(REPRESENTATIONS)
        raise InputError(f"unknown representation {representation!r}; choose from {known}")
    if representation == "vector":
        return vectors
    if isinstance(vectors.space, MddSpace):
        from satgen.checking.multivalued.mdds import Mdds

        return Mdds(vectors.space, vectors.fairness)
    if vectors.universe.function.family.ternary:
        raise InputError("ternary diagrams have two terminals only; use the mdd or bdd back end, or a vector")
    from satgen.checking.multivalued.adds import Adds
    from satgen.spaces.binary.spaces import BinarySpace

    return Adds(cast(BinarySpace, vectors.space), vectors.fairness)
