"""A place/transition net as dictionaries, which reduction rules edit in place."""

from __future__ import annotations

from collections.abc import Callable

Bag = dict[int, int]  # no entry is zero


class EditableNet:
    """Places and transitions keep their numbers in the model."""

    def __init__(self, tokens: dict[int, int]) -> None:
        self.tokens = tokens
        self.postset: dict[int, set[int]] = {place: set() for place in tokens}
        self.preset: dict[int, set[int]] = {place: set() for place in tokens}
        self.pre: dict[int, Bag] = {}
        self.post: dict[int, Bag] = {}

    @property
    def size(self) -> int:
        return len(self.tokens) + len(self.pre)

    def effect(self, transition: int) -> Bag:
        return difference(self.post[transition], self.pre[transition])

    def dead_transitions(self, check: Callable[[], None] = lambda: None) -> list[int]:
        """Those that wait for more than a place starts with, while nothing live adds to it."""
        tokens = self.tokens
        lacking = {
            t: sum(tokens[place] < count for place, count in pre.items()) for t, pre in self.pre.items()
        }
        check()
        live, filled = [transition for transition, count in lacking.items() if not count], set()
        for transition in live:
            for place, count in self.post[transition].items():
                if place not in filled and count > self.pre[transition].get(place, 0):
                    filled.add(place)
                    for consumer in self.postset[place]:
                        if tokens[place] < self.pre[consumer][place]:
                            lacking[consumer] -= 1
                            if not lacking[consumer]:
                                live.append(consumer)
        return [transition for transition, count in lacking.items() if count]


def difference(left: Bag, right: Bag, factor: int = 1) -> Bag:
    """`left - factor * right`."""
    result = dict(left)
    for key, count in right.items():
        if rest := result.get(key, 0) - factor * count:
            result[key] = rest
        else:
            del result[key]
    return result
