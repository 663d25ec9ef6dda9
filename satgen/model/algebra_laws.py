"""From a user's order and negation to an algebra, or to the elements that show why there is none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from satgen.model.algebra import Algebra

Cones = dict[str, frozenset[str]]  # for each element, those on one side of it, itself included


class BrokenLaw(ValueError):
    """The message names the law and the elements that break it."""


def lattice_from(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Each element as in `Algebra`. A pair has its lower element first."""
    below = _closure(names, pairs)
    above = {name: frozenset(other for other in names if name in below[other]) for name in names}
    joins, meets = _bounds(above, "least upper"), _bounds(below, "greatest lower")
    reducible = {join for pair, join in joins.items() if join not in pair}
    irreducibles = [name for name in names if name not in reducible and len(below[name]) > 1]
    irreducibles.sort(key=lambda name: len(below[name]))
    masks = {name: sum(1 << n for n, j in enumerate(irreducibles) if j in below[name]) for name in names}
    for (a, b), join in joins.items():
        if extra := masks[join] & ~(masks[a] | masks[b]):
            j = irreducibles[extra.bit_length() - 1]
            raise BrokenLaw(
                f"the lattice is not distributive: {j} and ({a} or {b}) is {j}, "
                f"but ({j} and {a}) or ({j} and {b}) is {joins[meets[j, a], meets[j, b]]}"
            )
    return masks


def _closure(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> Cones:
    below = {name: {name} for name in names}
    for lower, upper in pairs:
        if upper in below[lower]:
            raise BrokenLaw(f"the order has a cycle: {lower} < {upper}, but {upper} is at or below {lower}")
        if lower not in below[upper]:
            for cone in below.values():
                if upper in cone:
                    cone |= below[lower]
    return {name: frozenset(cone) for name, cone in below.items()}


def _bounds(cones: Cones, what: str) -> dict[tuple[str, str], str]:
    """For each pair, the element whose cone is what theirs have in common."""
    owners = {cone: name for name, cone in cones.items()}
    bounds = {(name, name): name for name in cones}
    for a, b in combinations(cones, 2):
        if (bound := owners.get(cones[a] & cones[b])) is None:
            raise BrokenLaw(f"the order is no lattice: {a} and {b} have no {what} bound")
        bounds[a, b] = bounds[b, a] = bound
    return bounds


def algebra_from(masks: Mapping[str, int], stated: Mapping[str, str]) -> Algebra:
    """`stated` needs each pair only one way round. An involution that reverses the order obeys De Morgan."""
    negation = {image: name for name, image in stated.items()} | dict(stated)
    for name in masks:
        if name not in negation:
            raise BrokenLaw(f"{name} has no negation")
    for name, image in negation.items():
        if negation[image] != name:
            raise BrokenLaw(
                f"negation must undo itself, but not {name} is {image} and not {image} is {negation[image]}"
            )
    for a, low in masks.items():
        for b, high in masks.items():
            if not low & ~high and masks[negation[b]] & ~masks[negation[a]]:
                raise BrokenLaw(
                    f"negation must reverse the order: {a} is below {b}, "
                    f"but not {b} = {negation[b]} is not below not {a} = {negation[a]}"
                )
    top = max(masks.values())
    # The least element with cut j negates to the greatest without its dual, so the dual is the lowest gap.
    least = (min((m, name) for name, m in masks.items() if m >> cut & 1) for cut in range(top.bit_length()))
    gaps = (top & ~masks[negation[name]] for _, name in least)
    return Algebra("", tuple(masks.items()), tuple((gap & -gap).bit_length() - 1 for gap in gaps))
