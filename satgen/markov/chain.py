"""The Markov chain of a model: a rate matrix over its tangible states, with rewards and sets as vectors.

A DTMC with probabilities P is held as the rates P, since the generator P - I has the same long-run and
unbounded measures. A chain with vanishing states, or a DTMC whose rows need scaling, is listed row by row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from satgen.caching import cached_property
from satgen.checking.conditions import Conditions
from satgen.errors import InputError, ModelFault
from satgen.markov.assembly import Assembler, EventMatrix
from satgen.markov.cuts import best_cut
from satgen.markov.elimination import without_vanishing
from satgen.markov.matrix import BlockMatrix, SparseRows
from satgen.markov.reward_vectors import RewardVector, SignedRewards
from satgen.markov.rounding import UNIT, Floats, Integers, Mask
from satgen.markov.slicing import Slicing
from satgen.markov.workers import Workers
from satgen.model import expressions as ex
from satgen.model import reals, semantics
from satgen.model.labels import called
from satgen.model.lowering import Rule, defined
from satgen.model.model import Model, State
from satgen.model.real_semantics import evaluate_real
from satgen.model.reals import NoValue, Real, RealOp
from satgen.model.stochastic import Process, Reward, Stochastic
from satgen.model.timings import effective_value
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.space import Space

_LOOSEST_SUM = 1e-5  # how far from 1 the probabilities of a choice may add up, as in PRISM
_NO_VALUE = reals.div(reals.ZERO, reals.ZERO)


class Chain:
    """`flows` are the rewards whose impulses will be asked for, since those pass through the elimination."""

    def __init__(self, space: Space[Any], flows: Sequence[Reward], workers: Workers, passes: float) -> None:
        self.space, self.model, self.workers = space, space.model, workers
        self.stochastic = _stochastic_of(self.model)
        self.is_discrete = self.stochastic.process is Process.DTMC
        diagram = diagram_of(space, space.reachable())
        self._slicing = Slicing(diagram, best_cut(diagram, self.model, passes), workers.limits)
        self._assembler = Assembler(self._slicing)
        self.matrix = self._whole = self._joined(list(self._event_matrices()))
        self.tangible: Mask | None = None  # among the reachable states; None if all are
        self.vanishing_starts: SparseRows | None = None  # where each vanishing initial state leads
        self._flows: dict[Reward, SignedRewards] = {}
        self._scales: Floats | None = None
        self._scale_error = 0.0
        if self.is_discrete:
            self._scale_rows()
        elif vanishing := vanishing_states(space):
            self._eliminate(vanishing, flows)

    @property
    def size(self) -> int:
        return self.matrix.size

    @cached_property
    def initial(self) -> Integers:
        """The tangible initial states."""
        return np.flatnonzero(self.mask(self.space.initial()))

    def start_distribution(self) -> Floats:
        """Over the tangible states, if each initial state is as likely."""
        start = np.zeros(self.size)
        start[self.initial] = 1
        if self.vanishing_starts is not None:
            np.add.at(start, self.vanishing_starts.columns, self.vanishing_starts.values)
        return start / start.sum()

    def mask(self, states: Any) -> Mask:
        return self._on_tangible(self._slicing.mask(diagram_of(self.space, states)))

    def where(self, name: str, condition: ex.Expr) -> Mask:
        if condition.op is ex.Op.CONST:
            return np.full(self.size, bool(condition.value))
        conditions, reachable = Conditions(self.space), self.space.reachable()
        conditions.raise_faults(name, condition, reachable)
        return self.mask(conditions.where(condition, reachable))

    def state_reward(self, reward: Reward) -> SignedRewards:
        signed = self._vectors_of(self._state_terms(reward))
        if self.tangible is None:
            return signed
        return _mapped(
            signed,
            lambda rewards: RewardVector.of(rewards.vector(self._whole.size)[self.tangible], rewards.error),
        )

    def flow(self, reward: Reward) -> SignedRewards:
        """What is earned in each state for each unit of time: its own reward, and impulses at their rates."""
        if reward in self._flows:
            return self._flows[reward]
        if not reward.impulses:
            return self.state_reward(reward)
        impulses = self._impulse_terms(reward)
        if self._scales is None and not self._scale_error:
            return self._vectors_of(self._state_terms(reward) + impulses)
        scales = 1.0 if self._scales is None else self._scales
        return self._summed(
            self._vectors_of(self._state_terms(reward)), 1.0, self._vectors_of(impulses), scales
        )

    def _on_tangible(self, values: Any) -> Any:
        return values if self.tangible is None else values[self.tangible]

    def _joined(self, parts: Sequence[EventMatrix]) -> BlockMatrix:
        error = max((part.error for part in parts), default=0.0)
        return BlockMatrix.joined(self._slicing.offsets, [part[:2] for part in parts], error, self.workers)

    def _value_of(self, event: int) -> Real:
        return effective_value(self.model.events[event], self.stochastic.timings[event])

    def _event_matrices(self) -> Iterator[EventMatrix]:
        for index, fires in enumerate(self.space.fireable(self.space.reachable())):
            if fires:
                matrix = self._matrix(self.space.lowered.rules[index], self._value_of(index))
                self._require(matrix, matrix.entries.values > 0, partial(self._check_event, index))
                yield matrix

    def _matrix(self, rule: Rule, value: Real) -> EventMatrix:
        return self._assembler.matrix(rule, _total(value, self.model))

    def _require(self, matrix: EventMatrix, is_sound: Mask, provoke: Callable[[State], object]) -> None:
        if not is_sound.all():
            state = self._assembler.source_of(matrix, int(np.argmin(is_sound)))
            raise self.space.first_fault(self.space.singleton(state), provoke)

    def _check_event(self, index: int, state: State) -> NoReturn:
        is_immediate = self.stochastic.timings[index].immediate
        kind = "probability" if self.is_discrete else "weight" if is_immediate else "rate"
        event = self.model.events[index]
        what = f"the {kind} of event {called(self.model, event)}"
        outcomes = semantics.fire(self.model, index, state)
        raise ModelFault(
            _complaint(self.model, what, self._value_of(index), state, outcomes, True), event.where
        )

    def _check_reward(self, value: Real, event: int | None, state: State) -> NoReturn:
        what = (
            "a reward"
            if event is None
            else f"the reward of event {called(self.model, self.model.events[event])}"
        )
        outcomes = [state] if event is None else semantics.fire(self.model, event, state)
        raise ModelFault(_complaint(self.model, what, value, state, outcomes, False))

    def _reward_term(self, event: int | None, value: Real) -> EventMatrix:
        if event is None:
            matrix = self._matrix(Rule(()), value)
        else:
            matrix = self._matrix(self.space.lowered.rules[event], reals.mul(self._value_of(event), value))
        self._require(matrix, ~np.isnan(matrix.entries.values), partial(self._check_reward, value, event))
        return matrix

    def _state_terms(self, reward: Reward) -> list[EventMatrix]:
        if reward.state is reals.ZERO:
            return []
        terms = reward.state.args if reward.state.op is RealOp.ADD else (reward.state,)
        matrices = [self._reward_term(None, term) for term in terms]
        if len(terms) > 1 and any((matrix.entries.values < 0).any() for matrix in matrices):
            return [self._reward_term(None, reward.state)]  # the terms may cancel
        return matrices

    def _impulse_terms(self, reward: Reward) -> list[EventMatrix]:
        return [self._reward_term(event, value) for event, value in reward.impulses.items()]

    def _vectors_of(self, terms: Sequence[EventMatrix]) -> SignedRewards:
        def row_sums(parts: list[EventMatrix]) -> RewardVector:
            matrix = self._joined(parts)
            np.abs(matrix.entries.values, out=matrix.entries.values)
            return RewardVector(lambda out: matrix.row_sums(out=out), matrix.sum_error)

        negative = [term.only(below) for term in terms if (below := term.entries.values < 0).any()]
        return SignedRewards(
            row_sums([t.only(t.entries.values > 0) for t in terms]), row_sums(negative) if negative else None
        )

    def _summed(
        self, first: SignedRewards, first_scales: Any, second: SignedRewards, scales: Any
    ) -> SignedRewards:
        def total(a: RewardVector | None, b: RewardVector | None) -> RewardVector:
            parts = [(rewards, weights) for rewards, weights in ((a, first_scales), (b, scales)) if rewards]
            values = np.add.reduce([rewards.vector(self._whole.size) * weights for rewards, weights in parts])
            return RewardVector.of(
                values, max(rewards.error for rewards, _ in parts) + self._scale_error + 3 * UNIT
            )

        negative = total(first.negative, second.negative) if first.negative or second.negative else None
        return SignedRewards(total(first.positive, second.positive), negative)

    def _scale_rows(self) -> None:
        """Picks uniformly among the enabled choices, whose probabilities each add up to 1."""
        whole = self._whole
        totals = whole.row_sums()
        totals[totals == 0] = 1
        self._scale_error = 2 * whole.sum_error
        if max(totals.max() - 1, 1 - totals.min()) <= whole.sum_error:
            whole.error += self._scale_error
            del whole.sum_error
            return
        choices = np.maximum(np.rint(totals), 1)
        if len(wrong := np.flatnonzero(np.abs(totals - choices) > _LOOSEST_SUM * choices)):
            cause = (
                f"the probabilities of the enabled choices add up to {totals[wrong[0]]:.8g}, not to 1 each"
            )
            self._fault_in(self.space.singleton(self._slicing.state_numbered(int(wrong[0]))), cause)
        self._scales = 1 / totals
        rows = whole.listed()
        np.multiply(rows.values, np.repeat(self._scales, np.diff(rows.starts)), out=rows.values)
        self.matrix = BlockMatrix.of_rows(rows, self._scale_error, self.workers)

    def _fault_in(self, states: Any, cause: str) -> NoReturn:
        def provoke(_: State) -> None:
            raise ModelFault(cause)

        raise self.space.first_fault(states, provoke)

    def _eliminate(self, vanishing: Any, flows: Sequence[Reward]) -> None:
        space = self.space
        if trapped := vanishing - space.backward_closure(space.reachable() - vanishing, vanishing):
            self._fault_in(trapped, "a timeless trap: immediate events fire for ever, and no time passes")
        is_vanishing, is_initial = self.mask(vanishing), self.mask(space.initial())
        signed = {
            reward: self._summed(
                self._vectors_of(self._state_terms(reward)),
                ~is_vanishing,
                self._vectors_of(self._impulse_terms(reward)),
                1.0,
            )
            for reward in dict.fromkeys(flows)
            if reward.impulses
        }
        parts = [rewards for pair in signed.values() for rewards in pair if rewards]
        error = max([self._whole.error, *(rewards.error for rewards in parts)])
        vectors = [rewards.vector(self.size) for rewards in parts]
        starts = np.flatnonzero(is_vanishing & is_initial)
        found = without_vanishing(self._whole, is_vanishing, starts, vectors, error)
        self.tangible, self.vanishing_starts = ~is_vanishing, found.starts if len(starts) else None
        self.matrix = BlockMatrix.of_rows(found.rows, found.error, self.workers)
        reduced = (RewardVector.of(row[: self.size], found.error, row[self.size :]) for row in found.rewards)
        self._flows = {reward: _mapped(pair, lambda _: next(reduced)) for reward, pair in signed.items()}


def vanishing_states(space: Space[Any]) -> Any:
    """The reachable states in which an immediate event is enabled."""
    immediate = [event for event, each in enumerate(_stochastic_of(space.model).timings) if each.immediate]
    return space.reachable() - space.stuck(space.reachable(), immediate) if immediate else space.empty()


def _stochastic_of(model: Model) -> Stochastic:
    return model.stochastic or Stochastic(Process.CTMC, ())


def require_chain(model: Model) -> None:
    """Refuses a model that does not say how fast or how likely each of its events is."""
    if model.stochastic is None:
        if model.events:
            raise InputError(f"{model.name} gives no rates, so it has no Markov chain to measure")
        return
    if model.stochastic.process is Process.MDP:
        raise InputError(f"{model.name} is an MDP, which can be counted and checked, but not measured")
    for index, timing in enumerate(model.stochastic.timings):
        if timing.value is None:
            event = model.events[index]
            kind = "weight" if timing.immediate else "rate"
            cause = timing.cause or f"has no {kind}, which a measure needs"
            raise InputError(f"event {called(model, event)} {cause}", event.where)


def _mapped(signed: SignedRewards, change: Callable[[RewardVector], RewardVector]) -> SignedRewards:
    return SignedRewards(change(signed.positive), signed.negative and change(signed.negative))


def _total(value: Real, model: Model) -> Real:
    """With no value wherever an integer part that it reads would fault."""
    if not any(part.partial for part in reals.integer_parts(value)):
        return value

    def guarded(real: Real, args: list[Real]) -> Real:
        rebuilt = Real(real.op, tuple(args), real.value, real.expr)
        return reals.ite(defined(real.expr, model), rebuilt, _NO_VALUE)

    return reals.fold(value, guarded)


def _complaint(
    model: Model, what: str, value: Real, state: State, outcomes: Sequence[State], must_be_positive: bool
) -> str:
    when = semantics.when(model, ex.Expr(ex.Op.ADD, tuple(reals.integer_parts(value))), state)
    for after in outcomes:
        try:
            number = evaluate_real(value, state, after)
        except NoValue as fault:
            return f"{what}: {fault}{when}"
        if must_be_positive and number < 0:
            return f"{what} is negative, {float(number):g}{',' * bool(when)}{when}"
    return f"{what} is too large, or too close to zero, to compute with{when}"
