"""The record of a reduction for counting: its equations, and what each place that is left stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Sequence

from satgen.limits import Limits
from satgen.transforms.reduction.counting.agglomerations import MOST_DEPTH, NO_PLACE, Agglomeration, Copy
from satgen.transforms.reduction.counting.equations import Agglomerated, BoundResource, Equations, Redundant
from satgen.transforms.reduction.counting.polynomials import Factor, factor_of, summed
from satgen.transforms.reduction.editable_net import EditableNet
from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.record import Reason, Record


class CountRecord(Record):
    """The weight of a marking is the product of its places' `agglomerations`, `constants` and `factors`."""

    def __init__(self, place_count: int, limits: Limits, spared: Container[int] = ()) -> None:
        self._limits = limits
        self.spared = spared  # places that are not to be dropped as implied
        self.agglomerations = {place: Agglomeration([place]) for place in range(place_count)}
        self.equations = Equations()
        self.constants: list[tuple[Agglomeration, int]] = []  # dropped constant places, with their tokens
        self.factors: list[Factor] = []
        self.dead: set[int] = set()
        self.removed: Counter[str] = Counter()  # the number of places or transitions, by `Reason`

    def is_weighted(self, place: int) -> bool:
        """Whether the weight of a marking depends on the place."""
        return self.agglomerations[place].is_weighted or any(place in f.places for f in self.factors)

    def can_nest(self, *places: int) -> bool:
        return all(self.agglomerations[place].depth < MOST_DEPTH for place in places)

    def drop_transitions(self, transitions: Sequence[int], reason: Reason) -> None:
        self.removed[reason.value] += len(transitions)
        if reason is Reason.DEAD:
            self.dead.update(transitions)

    def drop_places(self, places: Sequence[int], reason: Reason) -> None:
        raise AssertionError("a fault in satgen: a rule that forgets tokens was applied to a count")

    def substitute(self, place: int, form: Form, reason: Reason) -> None:
        self.removed[reason.value] += 1
        agglomeration, in_weights = self.agglomerations.pop(place), True
        self.factors = [factor.replaced(place, form) for factor in self.factors]
        if not form.terms:
            self.constants.append((agglomeration, form.constant))
        elif len(form.terms) == 1 and form.constant >= 0:
            ((original, factor),) = form.terms
            copy = Copy(agglomeration, factor, form.constant)
            self.agglomerations[original] = self.agglomerations[original].with_copy(copy)
        elif agglomeration.is_weighted:
            self.factors.append(factor_of(agglomeration, form, self._limits))
        else:
            in_weights = agglomeration.places == [NO_PLACE]
        self.equations.add(Redundant(place, form, in_weights), place)

    def fuse(self, groups: Sequence[Sequence[int]], reason: Reason, net: EditableNet) -> None:
        for kept, *others in groups:
            self.removed[reason.value] += len(others)
            for gone in others:
                self.equations.add(Agglomerated(kept, gone), gone)
                self._join_weights(kept, gone)
                del self.agglomerations[gone]

    def _join_weights(self, kept: int, gone: int) -> None:
        """Factors that depend on how the tokens are split must be summed over all splits."""
        to_sum = [factor for factor in self.factors if factor.depends_on_split(kept, gone)]
        self.factors = [
            f.replaced(gone, Form(())) for f in self.factors if not f.depends_on_split(kept, gone)
        ]
        if to_sum:
            to_sum += [factor_of(self.agglomerations[p], Form(((p, 1),)), self._limits) for p in (kept, gone)]
            self.factors.append(summed(to_sum, kept, gone, self._limits))
            self.agglomerations[kept] = Agglomeration([NO_PLACE])
        else:
            self.agglomerations[kept] = self.agglomerations[kept].joined(self.agglomerations[gone])

    def absorb_resource(self, place: int, full: int, empty: int, capacity: int) -> None:
        self.removed[Reason.BOUND_RESOURCE.value] += 2
        self.equations.add(BoundResource(place, full, empty, capacity), full, empty)
        self.agglomerations[place].add_bound_resource(
            self.agglomerations.pop(full), self.agglomerations.pop(empty), capacity
        )
