"""Local search for a variable order, on a copy of the net with fewer tokens, where a try takes milliseconds.

The work grows as a power of the tokens, and an order that is good for few is mostly good for many.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count, pairwise
from typing import NamedTuple

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.racing.macro_steps import MacroSteps
from satgen.racing.trials import Trial
from satgen.structure.ordering.problem import Candidate

_MANY_TOKENS = 6
_MOST_PLACES = 120
_FIRST_TOKENS = 2
_GROWTH = 1.3  # of the tokens, from one scaled-down net to the next
_TRIES = 400  # that the work of one tuning should allow; the scaled-down net grows until they cost that much
_WORK_TO_SET_UP = 30_000  # a try
_OVERRUN = 16  # times the work that a try should take, until some order has finished
_CLEARLY_BETTER = 0.7  # of the work
_MEMORY = 1 << 28


class Configuration(NamedTuple):
    """An order, and a way to saturate in it."""

    levels: Levels
    absorbs: bool


def can_scale_down(model: Model) -> bool:
    return len(model.variables) <= _MOST_PLACES and model.is_plain_net and _most_tokens(model) >= _MANY_TOKENS


class ScaledDownNet:
    """Hill climbing, with the work of a whole saturation as the cost of an order."""

    def __init__(self, model: Model, limits: Limits, macro_steps: MacroSteps | None) -> None:
        self._original, self._limits, self._macro_steps = model, limits, macro_steps
        self._rng = random.Random(0)
        self._tokens = _FIRST_TOKENS
        self._model = _scaled(model, self._tokens)
        self._works: dict[Configuration, float] = {}  # infinite for those that were stopped
        self._chosen: Configuration | None = None
        self._spent = self._work_per_try = 0

    def tuned(self, starts: Sequence[Configuration], work: int) -> Configuration | None:
        """The best order after about so much more work; None if the scaled-down net tells nothing.

        It stays with its last choice unless another is clearly better.
        """
        end, self._work_per_try = self._spent + work, work // _TRIES
        most_work = _OVERRUN * self._work_per_try
        climbs = (_varied(self._best(), self._rng) for _ in count())
        for configuration in chain(starts, climbs):
            self._try(configuration, min(self._least_work(), most_work))
            self._grow()
            if self._spent > end or (self._least_work() == math.inf and self._spent > end - work // 2):
                break
        if not self._work_per_try / _OVERRUN < self._least_work() < math.inf:
            return None
        if self._chosen:
            enough = self._least_work() / _CLEARLY_BETTER
            self._works.pop(self._chosen, None)
            self._try(self._chosen, enough)
            if self._works[self._chosen] <= enough:
                return self._chosen
        self._chosen = self._best()
        return self._chosen

    def _best(self) -> Configuration:
        return min(self._works, key=self._works.__getitem__)

    def _least_work(self) -> float:
        return min(self._works.values(), default=math.inf)

    def _grow(self) -> None:
        while self._least_work() < self._work_per_try and self._tokens < _most_tokens(self._original):
            best, smaller = self._best(), (self._model, self._works)
            self._tokens = math.ceil(_GROWTH * self._tokens)
            self._model, self._works = _scaled(self._original, self._tokens), {}
            self._try(best, _OVERRUN * self._work_per_try)
            if self._works[best] == math.inf:  # too large a step, so it stays as it was from now on
                self._model, self._works = smaller
                self._tokens = _most_tokens(self._original)

    def _try(self, configuration: Configuration, most_work: float) -> None:
        self._limits.check()
        self._spent += _WORK_TO_SET_UP
        if configuration in self._works:
            return
        candidate = Candidate(configuration.levels, "")
        trial = Trial(self._model, candidate, configuration.absorbs, self._limits, self._macro_steps)
        while trial.work < most_work and not (trial.finished or trial.failure):
            trial.advance(math.ceil(most_work), _MEMORY, 0)
        self._spent += trial.work
        self._works[configuration] = trial.work if trial.finished else math.inf


def _most_tokens(model: Model) -> int:
    return max((place.initial[0] for place in model.variables), default=0)


def _scaled(model: Model, most_tokens: int) -> Model:
    """A place keeps enough for its heaviest arc."""
    starts, _, arcs = model.net.by_place
    heaviest = (max(map(model.net.lows.__getitem__, arcs[a:b]), default=0) for a, b in pairwise(starts))
    whole, places = _most_tokens(model), []
    for place, least in zip(model.variables, heaviest, strict=True):
        (tokens,) = place.initial
        share = -(-tokens * most_tokens // whole)
        places.append(place._replace(initial=(min(tokens, max(share, least, _FIRST_TOKENS)),)))
    return replace(model, variables=tuple(places))


def _varied(configuration: Configuration, rng: random.Random) -> Configuration:
    levels, kind = list(configuration.levels), rng.random()
    first, second = rng.randrange(len(levels)), rng.randrange(len(levels))
    if kind < 0.04:
        return configuration._replace(absorbs=not configuration.absorbs)
    if kind < 0.08:
        levels.reverse()
    elif kind < 0.25:
        first, second = sorted((first, second))
        levels[first : second + 1] = levels[first : second + 1][::-1]
    else:
        if kind < 0.7:
            second = max(0, first + rng.choice((-3, -2, -1, 1, 2, 3)))
        size = rng.choice((1, 1, 1, 2, 3))
        block, levels[first : first + size] = levels[first : first + size], []
        levels[second:second] = block
    return configuration._replace(levels=tuple(levels))
