"""Carries a coloured net's rates, rewards and guards on the marking over to its unfolding."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.coloured.net import ColouredNet
from satgen.model.coloured.sorts import Colour
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.measures import InstantReward, LongRunReward
from satgen.model.model import Model
from satgen.model.queries import tokens_in
from satgen.model.stochastic import Reward, Timing
from satgen.model.timed_nets import with_changed_events, with_stochastic


class UnfoldedRates:
    """`groups` has the unfolded places of each coloured place."""

    def __init__(self, net: ColouredNet, groups: Sequence[Sequence[int]], check: Callable[[], None]) -> None:
        assert net.stochastic is not None
        self._net, self._stochastic, self._check = net, net.stochastic, check
        self._totals = list(map(tokens_in, groups))
        self._timings: list[Timing] = []
        self._conditions: dict[int, Expr] = {}

    def add(self, transition: int, bindings: Sequence[Colour]) -> None:
        """Takes the transitions in turn, each with the bindings of its instances in their order."""
        timing, condition = self._stochastic.timings[transition], self._net.transitions[transition].condition
        if condition is TRUE and (timing.value is None or timing.value.is_constant):
            self._timings += [timing] * len(bindings)
            return
        for binding in bindings:
            self._check()
            bind = self._under(binding)
            self._conditions[len(self._timings)] = bind(condition)
            self._timings.append(
                replace(timing, value=timing.value and reals.map_integers(timing.value, bind))
            )

    def applied_to(self, model: Model) -> Model:
        guarded = {
            index: model.events[index]._replace(guard=ex.and_(model.events[index].guard, condition))
            for index, condition in self._conditions.items()
            if condition is not TRUE
        }
        groups, old = list(model.event_groups.values()), self._stochastic
        images = {reward: self._reward(reward, groups) for reward in old.rewards.values()}
        measures = [
            replace(measure, question=replace(measure.question, reward=images[measure.question.reward]))
            if isinstance(measure.question, LongRunReward | InstantReward)
            else measure
            for measure in self._net.measures
        ]
        stochastic = replace(
            old,
            timings=tuple(self._timings),
            rewards={name: images[reward] for name, reward in old.rewards.items()},
            priorities=old.priorities
            and tuple(rank for rank, group in zip(old.priorities, groups, strict=True) for _ in group),
        )
        return with_stochastic(
            replace(with_changed_events(model, guarded), measures=tuple(measures)), stochastic
        )

    def _reward(self, reward: Reward, groups: Sequence[Sequence[int]]) -> Reward:
        bind = self._under(())
        values = {
            transition: reals.map_integers(value, bind) for transition, value in reward.impulses.items()
        }
        impulses = {event: value for transition, value in values.items() for event in groups[transition]}
        return Reward(reals.map_integers(reward.state, bind), impulses)

    def _under(self, binding: Colour) -> Callable[[Expr], Expr]:
        totals = self._totals

        def image(leaf: Expr) -> Expr:
            if leaf.op is not Op.VAR:
                return leaf
            return (
                totals[leaf.value]
                if leaf.value < len(totals)
                else ex.const(binding[leaf.value - len(totals)])
            )

        return lambda expr: ex.substitute(expr, image)
