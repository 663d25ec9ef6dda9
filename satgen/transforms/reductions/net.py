"""A plain net that the rules edit in place, with the record of what its places stand for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from satgen.model.model import Model
from satgen.transforms.reductions.agglomerations import Agglomeration, Copy
from satgen.transforms.reductions.equations import Equation, Form, equation_of, summed
from satgen.transforms.reductions.tracing import Implied, Linear, tokens_in

Bag = dict[int, int]  # no entry is zero


class Net:
    """Places keep their numbers in the model. `changed_*` collect what the rules should look at again."""

    def __init__(self, model: Model) -> None:
        self.tokens = {place: variable.initial[0] for place, variable in enumerate(model.variables)}
        self.agglomerations = {place: Agglomeration([place]) for place in self.tokens}
        self.postset: dict[int, set[int]] = {place: set() for place in self.tokens}
        self.preset: dict[int, set[int]] = {place: set() for place in self.tokens}
        self.takes: dict[int, Bag] = {}
        self.gives: dict[int, Bag] = {}
        self.constants: list[tuple[Agglomeration, int]] = []  # dropped constant places, with their tokens
        self.implied: list[Implied] | None = None  # recorded only if it is a list
        self.equations: list[Equation] = []
        self.applied: Counter[str] = Counter()
        self.changed_places = set(self.tokens)
        self.changed_transitions = set(range(len(model.events)))
        for transition, event in enumerate(model.events):
            self.takes[transition] = {place: low for place, low, _, _ in event.arcs if low}
            self.gives[transition] = {
                place: low + delta for place, low, delta, _ in event.arcs if low + delta
            }
            for place in self.takes[transition]:
                self.postset[place].add(transition)
            for place in self.gives[transition]:
                self.preset[place].add(transition)

    def drop_transition(self, transition: int, rule: str) -> None:
        self.applied[rule] += 1
        for bag, users in (
            (self.takes.pop(transition), self.postset),
            (self.gives.pop(transition), self.preset),
        ):
            for place in bag:
                users[place].remove(transition)
            self.changed_places.update(bag)

    def effect(self, transition: int) -> Bag:
        return difference(self.gives[transition], self.takes[transition])

    def row(self, place: int) -> Bag:
        """What each transition adds to the place."""
        takes, gives = self.takes, self.gives
        return difference(
            {transition: gives[transition][place] for transition in self.preset[place]},
            {transition: takes[transition][place] for transition in self.postset[place]},
        )

    def move(self, transition: int) -> tuple[int, int] | None:
        """The source and target of a transition that moves one token and needs nothing else."""
        takes, gives = self.takes[transition], self.gives[transition]
        if len(takes) != 1 or len(gives) != 1:
            return None
        ((source, taken),), ((target, given),) = takes.items(), gives.items()
        return (source, target) if taken == given == 1 and source != target else None

    def require(self, transition: int, place: int, tokens: int) -> None:
        """Makes the transition wait for that many tokens, with the same effect."""
        takes, gives = self.takes[transition], self.gives[transition]
        if (more := tokens - takes.get(place, 0)) > 0:
            takes[place], gives[place] = tokens, gives.get(place, 0) + more
            self.postset[place].add(transition)
            self.preset[place].add(transition)

    def fuse(self, places: Iterable[int], rule: str) -> None:
        """Replaces places by their sum, where every way to share that sum is reachable."""
        kept, *others = sorted(places, key=lambda p: (-len(self.postset[p]) - len(self.preset[p]), p))
        for gone in others:
            self.applied[rule] += 1
            self._fuse_weights(kept, gone)
            self.tokens[kept] += self.tokens[gone]
            for bags, users in ((self.takes, self.postset), (self.gives, self.preset)):
                for transition in users[gone]:
                    bags[transition][kept] = bags[transition].get(kept, 0) + bags[transition][gone]
                users[kept] |= users[gone]
            self._remove(gone)
        self.changed_places.add(kept)

    def _fuse_weights(self, kept: int, gone: int) -> None:
        uneven = [
            t for t in self.equations if any(form.factor(kept) != form.factor(gone) for form in t.forms)
        ]
        self.equations = [
            equation.replaced(gone, Form(())) for equation in self.equations if equation not in uneven
        ]
        if uneven:
            own = [equation_of(self.agglomerations[place], Form(((place, 1),))) for place in (kept, gone)]
            self.equations.append(summed([*uneven, *own], kept, gone))
            self.agglomerations[kept] = Agglomeration([kept])
        else:
            self.agglomerations[kept] = self.agglomerations[kept].joined(self.agglomerations[gone])

    def fuse_bound_resource(self, place: int, full: int, empty: int) -> None:
        """Counts the tokens of `full` as the place's own. No transition touches `full` or `empty` now."""
        self.applied["pocket places"] += 2
        self.agglomerations[place].add_bound_resource(
            self.agglomerations[full], self.agglomerations[empty], self.tokens[full] + self.tokens[empty]
        )
        self.tokens[place] += self.tokens[full]
        self._remove(full)
        self._remove(empty)

    def drop_place(self, place: int, equal_to: Form, rule: str) -> None:
        """Removes a place that disables nothing, and whose tokens follow from those of others."""
        self.applied[rule] += 1
        merged = self.agglomerations[place]
        self.equations = [equation.replaced(place, equal_to) for equation in self.equations]
        if not equal_to.terms:
            self.constants.append((merged, equal_to.constant))
        elif len(equal_to.terms) == 1 and equal_to.constant >= 0:
            ((twin, factor),) = equal_to.terms
            self.agglomerations[twin] = self.agglomerations[twin].with_copy(
                Copy(merged, factor, equal_to.constant)
            )
        elif merged.is_weighted:
            self.equations.append(equation_of(merged, equal_to))
        elif self.implied is not None:
            weights = {
                p: factor for term, factor in equal_to.terms for p in tokens_in(self.agglomerations[term])
            }
            self.implied.append(Implied(merged, Linear(weights, equal_to.constant)))
        self._remove(place)

    def is_weighted(self, place: int) -> bool:
        return self.agglomerations[place].is_weighted or any(
            place in equation.places for equation in self.equations
        )

    def _remove(self, place: int) -> None:
        for bags, users in ((self.takes, self.postset.pop(place)), (self.gives, self.preset.pop(place))):
            for transition in users:
                del bags[transition][place]
            self.changed_transitions |= users
        del self.tokens[place], self.agglomerations[place]


def difference(left: Bag, right: Bag, factor: int = 1) -> Bag:
    """`left - factor * right`."""
    result = dict(left)
    for key, count in right.items():
        if rest := result.get(key, 0) - factor * count:
            result[key] = rest
        else:
            del result[key]
    return result


def covers(larger: Bag, smaller: Bag) -> bool:
    return all(larger.get(key, 0) >= count for key, count in smaller.items())
