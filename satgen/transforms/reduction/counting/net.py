"""A plain net that the rules edit in place, with the record of what its places stand for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable

from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.transforms.reduction.counting.agglomerations import NO_PLACE, Agglomeration, Copy
from satgen.transforms.reduction.counting.equations import (
    Agglomerated,
    BoundResource,
    Equations,
    Form,
    Redundant,
)
from satgen.transforms.reduction.counting.polynomials import Factor, factor_of, summed
from satgen.transforms.reduction.workspace import Bag, EditableNet, difference


class Net(EditableNet):
    """`changed_*` collect what the rules should look at again."""

    def __init__(self, model: Model, limits: Limits, spared: Container[int] = ()) -> None:
        self.limits = limits
        self.spared = spared  # places that are not to be dropped as implied
        super().__init__({place: variable.initial[0] for place, variable in enumerate(model.variables)})
        self.agglomerations = {place: Agglomeration([place]) for place in self.tokens}
        self.equations = Equations()
        self.constants: list[tuple[Agglomeration, int]] = []  # dropped constant places, with their tokens
        self.factors: list[Factor] = []
        self.dead: set[int] = set()
        self.applied: Counter[str] = Counter()
        self.changed_places = set(self.tokens)
        self.changed_transitions = set(range(len(model.events)))
        for transition, event in paced(enumerate(model.events), limits):
            pre = self.pre[transition] = {}
            post = self.post[transition] = {}
            for place, low, delta, _ in event.arcs:
                if low:
                    pre[place] = low
                    self.postset[place].add(transition)
                if low + delta:
                    post[place] = low + delta
                    self.preset[place].add(transition)

    def drop_transition(self, transition: int, rule: str) -> None:
        self.applied[rule] += 1
        for bags, users in ((self.pre, self.postset), (self.post, self.preset)):
            for place in bags.pop(transition):
                users[place].remove(transition)
                self.changed_places.add(place)

    def drop_dead(self, transition: int) -> None:
        self.dead.add(transition)
        self.drop_transition(transition, "dead transitions")

    def row(self, place: int) -> Bag:
        """What each transition adds to the place."""
        pre, post = self.pre, self.post
        return difference(
            {transition: post[transition][place] for transition in self.preset[place]},
            {transition: pre[transition][place] for transition in self.postset[place]},
        )

    def move(self, transition: int) -> tuple[int, int] | None:
        """The source and target of a transition that moves one token and needs nothing else."""
        pre, post = self.pre[transition], self.post[transition]
        if len(pre) != 1 or len(post) != 1:
            return None
        ((source, taken),) = pre.items()
        ((target, given),) = post.items()
        return (source, target) if taken == given == 1 and source != target else None

    def require(self, transition: int, place: int, tokens: int) -> None:
        """Makes the transition wait for that many tokens, with the same effect."""
        pre, post = self.pre[transition], self.post[transition]
        if (more := tokens - pre.get(place, 0)) > 0:
            pre[place] = tokens
            post[place] = post.get(place, 0) + more
            self.postset[place].add(transition)
            self.preset[place].add(transition)

    def agglomerate(self, places: Iterable[int], rule: str) -> None:
        """Replaces places by their sum, where every way to split that sum is reachable."""
        kept, *others = sorted(places, key=lambda p: (-len(self.postset[p]) - len(self.preset[p]), p))
        for gone in others:
            self.applied[rule] += 1
            self.equations.add(Agglomerated(kept, gone), gone)
            self._join_weights(kept, gone)
            self.tokens[kept] += self.tokens[gone]
            for bags, users in ((self.pre, self.postset), (self.post, self.preset)):
                for transition in users[gone]:
                    bags[transition][kept] = bags[transition].get(kept, 0) + bags[transition][gone]
                users[kept] |= users[gone]
            self._remove(gone)
        self.changed_places.add(kept)

    def _join_weights(self, kept: int, gone: int) -> None:
        to_sum = [factor for factor in self.factors if factor.depends_on_split(kept, gone)]
        self.factors = [
            f.replaced(gone, Form(())) for f in self.factors if not f.depends_on_split(kept, gone)
        ]
        if to_sum:
            to_sum += [factor_of(self.agglomerations[p], Form(((p, 1),)), self.limits) for p in (kept, gone)]
            self.factors.append(summed(to_sum, kept, gone, self.limits))
            self.agglomerations[kept] = Agglomeration([NO_PLACE])
        else:
            self.agglomerations[kept] = self.agglomerations[kept].joined(self.agglomerations[gone])

    def agglomerate_bound_resource(self, place: int, full: int, empty: int) -> None:
        """Counts the tokens of `full` as the place's own. No transition touches `full` or `empty` now."""
        self.applied["pocket places"] += 2
        capacity = self.tokens[full] + self.tokens[empty]
        self.equations.add(BoundResource(place, full, empty, capacity), full, empty)
        self.agglomerations[place].add_bound_resource(
            self.agglomerations[full], self.agglomerations[empty], capacity
        )
        self.tokens[place] += self.tokens[full]
        self._remove(full)
        self._remove(empty)

    def drop_place(self, place: int, equal_to: Form, rule: str) -> None:
        """Removes a place that disables nothing, and whose tokens follow from those of others."""
        self.applied[rule] += 1
        agglomeration, weighed = self.agglomerations[place], True
        self.factors = [factor.replaced(place, equal_to) for factor in self.factors]
        if not equal_to.terms:
            self.constants.append((agglomeration, equal_to.constant))
        elif len(equal_to.terms) == 1 and equal_to.constant >= 0:
            ((original, factor),) = equal_to.terms
            copy = Copy(agglomeration, factor, equal_to.constant)
            self.agglomerations[original] = self.agglomerations[original].with_copy(copy)
        elif agglomeration.is_weighted:
            self.factors.append(factor_of(agglomeration, equal_to, self.limits))
        else:
            weighed = agglomeration.places == [NO_PLACE]
        self.equations.add(Redundant(place, equal_to, weighed), place)
        self._remove(place)

    def is_weighted(self, place: int) -> bool:
        return self.agglomerations[place].is_weighted or any(place in f.places for f in self.factors)

    def _remove(self, place: int) -> None:
        for bags, users in ((self.pre, self.postset.pop(place)), (self.post, self.preset.pop(place))):
            for transition in users:
                del bags[transition][place]
            self.changed_transitions |= users
        del self.tokens[place], self.agglomerations[place]


def covers(larger: Bag, smaller: Bag) -> bool:
    return smaller.keys() <= larger.keys() and all(larger[key] >= count for key, count in smaller.items())
