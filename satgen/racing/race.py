"""Successive halving (Karnin, Koren and Somekh, 2013) over variable orders, with saturation as the trial.

Many orders start, and ever fewer go on. They are compared at checkpoints of doubling work, by the number of
states that each has found, which predicts the fastest far better than any static metric. Each stage adds a
checkpoint and new orders, and lets more pass every earlier checkpoint, so that an order that starts slowly is
tried again. Work is counted, not timed, so the same order wins on every run, unless a limit is near
(see `limit_policy.py`).
"""

from __future__ import annotations

import math
from itertools import cycle
from typing import TYPE_CHECKING

from satgen.caching import cached_property
from satgen.limits import Limits
from satgen.model.lowering import starts_everywhere
from satgen.model.model import Levels, Model
from satgen.racing.entrants import Entrants, margins_between
from satgen.racing.limit_policy import LimitPolicy
from satgen.racing.trials import Trial
from satgen.scheduling.count_progress import CountProgress
from satgen.spaces.mdd.space import MddSpace
from satgen.structure.hypergraph import general_rules
from satgen.structure.influence_graph import influence_graph
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.ordering.problem import Candidate, OrderingProblem

if TYPE_CHECKING:
    from satgen.racing.scaled_down import ScaledDownNet
    from satgen.structure.ordering.candidates import Candidates

# A *lead* or a *lag* is a number of checkpoints by which one trial runs ahead of the others, or behind them.
# Work is in the kernels' units, of which a core does some 50 million a second.
_FIRST_CHECKPOINT = 250_000
_FIRST_CHECKPOINT_PER_ARC = 50
_SURVIVORS = (2, 2, 4, 6, 12, 20, 32, 48, 64, 96, 128)  # of the last checkpoint, the one before, ...
_NET_PROBE = 2  # checkpoints; other models cannot be reduced, so they get more
_OWN_ORDER_ALONE, _OWN_ORDER_PROBE = 18_000_000, 70_000_000  # work, besides the first three checkpoints
_MIRROR_LAG = 2  # checkpoints
_DECLARED_LEAD, _TUNED_LEAD, _OWN_ORDER_LEAD = 3, 4, 5  # checkpoints
_LEAST_TUNED_LEAD = 3  # checkpoints
_LEAST_TUNING = 7  # as much work as that checkpoint
_TUNING_STARTS = 12
_FIRST_STAGE = 4
_FIRST_LONG_STAGE = 7  # it takes seconds
_TRIALS_PER_STAGE = 20  # the first checkpoint is cheap, and scores overlook many a winner
_MOST_JOBS = 8
_KEPT_CHECKPOINTS = 4  # a trial that is further behind gives up its memory
_LEAST_NEW_TRIALS = 20  # in a stage; the worst leave to make room for them


class Race:
    """The trials of one model. `own_order` is its author's choice: it runs first, and is never eliminated.

    `probe` tries the first few orders, and `finish` holds the race itself.
    """

    def __init__(
        self,
        model: Model,
        limits: Limits,
        jobs: int,
        grouping: bool = True,
        own_order: Levels | None = None,
        progress: CountProgress | None = None,
        seed: int = 0,
    ) -> None:
        self._model, self._limits, self._grouping, self._seed = model, limits, grouping, seed
        self._progress = progress or CountProgress()
        entrants = self._entrants = Entrants(
            model, limits, min(jobs, _MOST_JOBS), _first_checkpoint(model), seed
        )
        self._policy = LimitPolicy(entrants)
        self._leader: Candidate | None = None
        self._mirror: Trial | None = None  # the leader's order reversed, which may be slow to start
        self._has_own_order = own_order is not None
        if own_order is not None:
            entrants.authors = entrants.enter(Candidate(own_order, "the model's own"))
        elif not (model.is_net or (starts_everywhere(model) and influence_graph(model))):
            # People declare the variables of a program with care, but a network's rules in any order.
            entrants.authors = entrants.enter(Candidate(declared_order(model), "declared"))

    @cached_property
    def _problem(self) -> OrderingProblem:
        return OrderingProblem(self._model, self._limits, self._grouping, self._seed)

    @cached_property
    def _scaled_down(self) -> ScaledDownNet | None:
        from satgen.racing.scaled_down import ScaledDownNet, can_scale_down

        if not can_scale_down(self._model):
            return None
        return ScaledDownNet(self._model, self._limits, self._entrants.macro_steps)

    @property
    def leader(self) -> Candidate:
        """The winner once there is one, and until then the best guess."""
        if self._entrants.winner:
            return self._entrants.winner[0]
        if self._leader is None:
            self._leader = self._problem.first()
            self._entrants.enter(self._leader)
        return self._leader

    def probe(self) -> MddSpace | None:
        """Runs the first orders for about as long as reductions and better orders would take to compute."""
        _ = (
            self._probe_own_order(_OWN_ORDER_ALONE)
            or self._probe_all()
            or self._probe_own_order(_OWN_ORDER_PROBE)
        )
        return self._space

    def finish(self, most_work: float = math.inf) -> MddSpace | None:
        """The winner's space; None if the leaders have done `most_work` each in vain."""
        from satgen.racing.reordering import Reordering
        from satgen.structure.ordering.candidates import Candidates

        self._publish(self.leader)
        self._choose_macro_steps()
        entrants, candidates = self._entrants, Candidates(self._problem)
        reordering, stage = Reordering(entrants, self._policy), _FIRST_STAGE
        self._enter_first_batch(candidates)
        while True:
            for checkpoint in range(stage + 1):
                if checkpoint and entrants.first_checkpoint << checkpoint > most_work:
                    return None
                if self._promote(stage, checkpoint) or reordering.after(checkpoint, stage):
                    return self._space
                if most_work < math.inf:
                    if entrants.lockstep.is_short_of_memory or any(t.failure for t in entrants.trials):
                        return None
                elif self._policy.apply():
                    return self._space
            if most_work == math.inf:
                self._tune(stage)
            if self._run_ahead(stage, most_work) or (most_work == math.inf and self._run_clear_leader(stage)):
                return self._space
            stage += bool(entrants.contenders(stage + 1))
            self._enter_next_batch(candidates, stage)
            if not entrants.trials:
                raise self._policy.first_failure or self._limits.out_of_memory()
            if not entrants.contenders() and entrants.run_finalists():
                return self._space

    def win(self) -> MddSpace:
        space = self.probe() or self.finish()
        assert space is not None
        return space

    @property
    def _space(self) -> MddSpace | None:
        return self._entrants.winner[1] if self._entrants.winner else None

    def _probe_own_order(self, work: int) -> bool:
        entrants = self._entrants
        checkpoints = range(
            (4 + work // entrants.first_checkpoint).bit_length() if self._has_own_order else 0
        )
        return any(entrants.run([entrants.authors], checkpoint) for checkpoint in checkpoints)

    def _probe_all(self) -> bool:
        self._publish(self.leader)
        checkpoints = range(_NET_PROBE if self._model.is_net else _FIRST_STAGE + 1)
        has_won = any(self._entrants.run(self._entrants.trials, checkpoint) for checkpoint in checkpoints)
        self._publish(self.leader)
        return has_won

    def _choose_macro_steps(self) -> None:
        from satgen.racing.macro_steps import with_deferral, with_shortcuts
        from satgen.racing.scaled_down import can_scale_down

        entrants = self._entrants
        if self._model.is_plain_net and entrants.macro_steps is None:
            if can_scale_down(self._model):
                entrants.macro_steps = with_shortcuts(self._model)
            else:
                entrants.macro_steps = with_deferral(self._model, self._limits)
            if entrants.macro_steps:  # the probe's states found would not compare with those of the others
                entrants.trials[:] = [trial for trial in entrants.trials if trial is entrants.authors]
                entrants.enter(self.leader)

    def _publish(self, leader: Candidate) -> None:
        """Records the leading order, and reports the most states found to the other techniques."""
        self._leader = leader
        self._progress.note(max((trial.most_found for trial in self._entrants.trials), default=0))

    def _enter_first_batch(self, candidates: Candidates) -> None:
        """All saturate by absorption, and the best two also without."""
        for rank, candidate in enumerate(candidates.next_batch(self._free_slots(_FIRST_STAGE) - 2)):
            self._entrants.enter(candidate)
            if rank < 2:
                self._entrants.enter(candidate, absorbs=False)

    def _enter_next_batch(self, candidates: Candidates, stage: int) -> None:
        """Adds variations of the leading orders, and new orders that saturate as the leaders do."""
        entrants, ranked = self._entrants, self._entrants.ranked()
        leaders = [(trial.candidate, trial.absorbs) for trial in ranked[:2]] or [(self.leader, True)]
        for trial in ranked[_SURVIVORS[-1] - _LEAST_NEW_TRIALS :]:
            if trial not in (entrants.authors, entrants.tuned):
                entrants.retire(trial)
        free_slots = self._free_slots(stage)
        self._mirror = entrants.enter(leaders[0][0].mirrored(), leaders[0][1])
        if free_slots <= 0:
            return
        variations = free_slots // (8 if stage < _FIRST_LONG_STAGE else 4)
        for leader, absorbs in leaders:
            entrants.enter(leader, not absorbs)
            for candidate in candidates.variations(leader, variations):
                entrants.enter(candidate, absorbs)
        batch = candidates.next_batch(self._free_slots(stage))
        for candidate, (_, absorbs) in zip(batch, cycle([leaders[0], *leaders])):
            entrants.enter(candidate, absorbs)

    def _free_slots(self, stage: int) -> int:
        return self._survivors(stage, 0) - len(self._entrants.trials)

    def _survivors(self, stage: int, checkpoint: int) -> int:
        if checkpoint == 0:
            return min(_TRIALS_PER_STAGE * (stage - _FIRST_STAGE + 1), _SURVIVORS[-1])
        return max(self._entrants.jobs, _SURVIVORS[min(stage - checkpoint, len(_SURVIVORS) - 1)])

    def _promote(self, stage: int, checkpoint: int) -> bool:
        """Brings the best of those that passed the checkpoint before up to this one."""
        from satgen.racing.selection import ranked_with_diversity

        entrants, passed = self._entrants, self._entrants.contenders(checkpoint)
        if checkpoint:
            passed = ranked_with_diversity(passed, checkpoint - 1)[: self._survivors(stage, checkpoint)]
        mirror = self._mirror if checkpoint <= stage - _MIRROR_LAG else None
        promoted = [*passed, entrants.authors, entrants.tuned, mirror]
        for trial in entrants.contenders():
            if trial not in promoted and len(trial.states_found) < stage - _KEPT_CHECKPOINTS:
                trial.release()
        has_won = entrants.run(promoted, checkpoint)
        if entrants.trials:
            self._publish(entrants.ranked()[0].candidate)
        return has_won

    def _tune(self, stage: int) -> None:
        """Improves the leading orders on a copy of the net with fewer tokens, and enters the best."""
        from satgen.racing.scaled_down import Configuration

        entrants = self._entrants
        if self._scaled_down and (leaders := entrants.ranked()[:_TUNING_STARTS]):
            starts = [Configuration(trial.candidate.levels, trial.absorbs) for trial in leaders]
            best = self._scaled_down.tuned(starts, entrants.first_checkpoint << max(stage, _LEAST_TUNING))
            entrants.tuned = best and entrants.enter(
                Candidate(best.levels, "tuned on fewer tokens"), best.absorbs
            )

    def _run_ahead(self, stage: int, most_work: float) -> bool:
        """The tuned order and the author's get further checkpoints, while no other is clearly better."""
        entrants = self._entrants
        authors_lead = _OWN_ORDER_LEAD if self._has_own_order else _DECLARED_LEAD
        for trial, least_lead, lead in (
            (entrants.tuned, _LEAST_TUNED_LEAD, _TUNED_LEAD),
            (entrants.authors, 0, _DECLARED_LEAD if entrants.tuned else authors_lead),
        ):
            for checkpoint in range(stage + 1 + lead):
                if trial is None or entrants.first_checkpoint << checkpoint > most_work:
                    break
                if checkpoint > stage + least_lead and entrants.is_behind(trial, stage):
                    break
                if self._run_ahead_to(checkpoint, [trial]):
                    return True
        return False

    def _run_clear_leader(self, stage: int) -> bool:
        """A clear leader gets a further checkpoint. One that is far ahead gets two, and tries both ways."""
        entrants = self._entrants
        arrived = sorted(entrants.contenders(stage + 1), key=lambda trial: -trial.score(stage))
        rivals = [trial for trial in arrived[1:] if trial is not entrants.authors]
        lead = margins_between(arrived[0], rivals[-1], stage) if rivals and not entrants.tuned else 0
        leaders = arrived[:1]
        if (
            lead > 1
            and stage > _FIRST_STAGE
            and (twin := entrants.enter(arrived[0].candidate, not arrived[0].absorbs))
        ):
            if any(entrants.run([twin], checkpoint) for checkpoint in range(stage + 1)):
                return True
            leaders.append(twin)
        for checkpoint in range(stage + 1, stage + 1 + lead):
            if self._run_ahead_to(checkpoint, leaders) or self._policy.apply():
                return True
            leaders = [trial for trial in entrants.ranked() if trial in leaders][:1]
        return False

    def _run_ahead_to(self, checkpoint: int, trials: list[Trial]) -> bool:
        """In a long run, the best of the others keep them company on the cores that would be idle."""
        entrants = self._entrants
        due = [trial for trial in trials if len(trial.states_found) == checkpoint]
        if due and checkpoint > _FIRST_LONG_STAGE:
            others = [
                t
                for t in entrants.ranked()
                if len(t.states_found) == checkpoint and t.saturation and t not in due
            ]
            due += others[: max(0, entrants.jobs - len(entrants.lockstep.finalists) - len(due))]
        return entrants.run(due, checkpoint)


def _first_checkpoint(model: Model) -> int:
    beyond_arcs = (len(rule.support()) - len(rule.arcs) for rule in general_rules(model).values())
    size = len(model.net.places) + sum(beyond_arcs) + len(model.variables)
    return _FIRST_CHECKPOINT + _FIRST_CHECKPOINT_PER_ARC * size
