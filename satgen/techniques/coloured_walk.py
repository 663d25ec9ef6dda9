"""Random walks on a coloured net that bind variables as they go, and so need no unfolding."""

from __future__ import annotations

import random
from dataclasses import replace
from functools import partial
from itertools import count

from satgen.answers.result import Result, Witness
from satgen.model import semantics
from satgen.model.coloured.net import ColouredNet
from satgen.model.coloured.sorts import Colour
from satgen.model.expressions import DEADLOCK
from satgen.model.outline import Outline
from satgen.model.queries import Bound, Liveness, QuasiLiveness, Query, Reachability, StableMarking
from satgen.scheduling.task import Task
from satgen.traces.replay import replay_firings
from satgen.traces.trace import Trace
from satgen.transforms.unfolding.compiling import compile_marking, compile_transition
from satgen.transforms.unfolding.conditions import TRIES, Conditions
from satgen.transforms.unfolding.token_game import ColouredGame
from satgen.transforms.unfolding.unfolding import unfold_run

_FIRST_STEPS = 512
_REPEATS = (1, 1, 4, 32, 1000)  # firings of one transition in a row
_NEWEST_FIRST = (0.0, 0.9)  # how often a walk follows the tokens that it has just moved


def run(task: Task) -> None:
    assert isinstance(task.model, Outline)
    _Walker(task, task.model.folded).run()


class _Walker:
    def __init__(self, task: Task, net: ColouredNet) -> None:
        self._task, self._net, check = task, net, task.limits.check
        self._markings = [compile_marking(place, check) for place in self._net.places]
        self._rules = [compile_transition(self._net, each, check) for each in self._net.transitions]
        self._rng = random.Random(task.settings.seed)
        self._game = ColouredGame(self._markings, self._rules, self._rng, check)
        touched = [{arc.place for arc in rule.arcs} for rule in self._rules]
        users: list[list[int]] = [[] for _ in self._markings]
        for transition, places in enumerate(touched):
            for place in places:
                users[place].append(transition)
        self._neighbours = [sorted({user for place in places for user in users[place]}) for places in touched]
        self._conditions = Conditions(self._game, len(self._rules))
        self._enabled = self._conditions.enabled
        self._never_fired = set(range(len(self._rules)))
        self._never_changed = {number: place.total for number, place in enumerate(self._game.places)}

    def run(self) -> None:
        for number in count(1):
            self._walk(
                _FIRST_STEPS * (number & -number), self._rng.choice(_REPEATS), self._rng.choice(_NEWEST_FIRST)
            )
            self._game.restart()
            self._enabled.clear()
            self._task.status = f"{number:,} walks"

    def _walk(self, steps: int, repeats: int, newest_first: float) -> None:
        rng, everything, last = self._rng, range(len(self._rules)), None
        self._answer_here()
        while len(self._game.fired) < steps:
            near: list[int] = (
                self._neighbours[last] if last is not None and rng.random() < newest_first else []
            )
            order = (*rng.sample(near, len(near)), *rng.sample(everything, len(everything)))
            last = next((transition for transition in order if self._fire(transition, repeats)), None)
            self._answer_here()
            if last is None:
                return

    def _fire(self, transition: int, repeats: int) -> bool:
        for done in range(repeats):
            self._task.limits.check()
            if self._enabled.get(transition) is False:
                return done > 0
            binding, certain = self._game.bind(transition, TRIES)
            if binding is None:
                self._enabled[transition] = False if certain else None
                return done > 0
            self._game.fire(transition, binding)
            self._note_firing(transition)
            for neighbour in self._neighbours[transition]:
                self._enabled.pop(neighbour, None)
        return True

    def _note_firing(self, transition: int) -> None:
        self._never_fired.discard(transition)
        for arc in self._rules[transition].arcs:
            total = self._game.places[arc.place].total
            if self._never_changed.get(arc.place, total) != total:
                del self._never_changed[arc.place]

    def _answer_here(self) -> None:
        task, totals = self._task, tuple(place.total for place in self._game.places)
        task.limits.check()
        if not self._never_fired and task.open(QuasiLiveness):
            task.answer(QuasiLiveness(), Result(True, names=()))
        if not self._never_changed and task.open(StableMarking):
            task.answer(StableMarking(), Result(False, names=()))
        if self._rules and task.open(Liveness) and self._conditions.holds(DEADLOCK, totals):
            names = tuple(transition.name for transition in self._net.transitions)
            task.answer(Liveness(), Result(False, self._witness(Liveness()), names))
        for bound in task.open(Bound):
            if bound.number.plain and not bound.number.partial:
                task.narrow(bound, least=semantics.evaluate(bound.number, totals))
        for query in task.open(Reachability):
            if not query.goal.partial and self._conditions.holds(query.goal, totals):
                task.answer(query, Result(True, self._witness(query)))

    def _witness(self, query: Query) -> Witness | None:
        return partial(self._trace, list(self._game.fired)) if self._task.problem.wants_trace(query) else None

    def _trace(self, fired: list[tuple[int, Colour]]) -> Trace:
        """The trace of these firings, on the part of the unfolding that they touch."""
        model, events = unfold_run(self._net, self._markings, self._rules, fired)
        trace = replay_firings(model, events, self._task.limits.check)
        return replace(trace, deadlocked=False)  # the part knows nothing of the other bindings
