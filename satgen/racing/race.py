"""Successive halving (Karnin, Koren and Somekh, 2013) over variable orders, with saturation as the trial.

Many orders start, and ever fewer go on. They are compared at checkpoints of doubling work, by the number of
states that each has found, which predicts the fastest far better than any static metric. Each stage adds a
checkpoint and new orders, and lets more pass every earlier checkpoint, so that an order that starts slowly is
tried again. Work is counted, not timed, so the same order wins on every run, unless a limit is near. As time
runs out, the best trials become *finalists*, with a core each. As memory fills, the worst give theirs up, and
one that does not fit even alone leaves its place to the next.
"""

from __future__ import annotations

import math
from itertools import cycle
from typing import TYPE_CHECKING

from satgen.caching import cached_property
from satgen.errors import MemoryLimit
from satgen.limits import Limits
from satgen.model.lowering import starts_everywhere
from satgen.model.model import Levels, Model
from satgen.racing.lockstep import Lockstep
from satgen.racing.trials import Trial
from satgen.scheduling.count_progress import CountProgress
from satgen.spaces.mdd.space import MddSpace
from satgen.structure.hypergraph import general_rules
from satgen.structure.influence_graph import influence_graph
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.ordering.problem import Candidate, OrderingProblem

if TYPE_CHECKING:
    from satgen.racing.macro_steps import MacroSteps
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
_LEAST_SIFTING = 3  # as much work as that checkpoint
_EARLY_REORDERING = 1_000_000  # work; the first stage sifts at the first checkpoint from there
_SMALLER, _FAR_SMALLER = 1.25, 3  # the factors by which sifting must shrink a diagram
_MOST_REORDERINGS = 4  # in a row
_LEAST_TUNED_LEAD = 3  # checkpoints
_LEAST_TUNING = 7  # as much work as that checkpoint
_TUNING_STARTS = 12
_CLOSE_BEHIND = 1.5  # in log2 of the states found
_CLEAR_MARGINS = (4, 12)  # likewise
_FIRST_STAGE = 4
_TRIALS_PER_STAGE = 20  # the first checkpoint is cheap, and scores overlook many a winner
_MOST_JOBS = 8
_KEPT_CHECKPOINTS = 4  # a trial that is further behind gives up its memory
_LEAST_NEW_TRIALS = 20  # in a stage; the worst leave to make room for them
_MOST_FAILURES = 5  # in a row, that give no hope for further orders
_LEFT_FOR_THE_FINAL = 0.55  # of the time that was left at the start, or when the last finalist was chosen
_CHECKPOINTS_BEFORE_FINAL = 3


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
        self._time_allowed = limits.remaining
        self._progress = progress or CountProgress()
        self._jobs = min(jobs, _MOST_JOBS)
        self._lockstep = Lockstep(limits, self._jobs)
        self._trials = self._lockstep.trials
        self._retired: set[int] = set()  # the hashes of the orders that have left the race
        self._failure: MemoryLimit | None = None
        self._hopeless_failures, self._most_found_by_failures = 0, 0.0
        self._next_reordering = _FIRST_STAGE
        self._macro_steps: MacroSteps | None = None  # of the trials that enter after the probe
        self._leader: Candidate | None = None
        self._mirror: Trial | None = None  # the leader's order reversed, which may be slow to start
        self._authors_trial: Trial | None = None
        self._has_own_order = own_order is not None
        self._tuned: Trial | None = None  # the best on the scaled-down net
        if own_order is not None:
            self._authors_trial = self._enter(Candidate(own_order, "the model's own"))
        elif not (model.is_net or (starts_everywhere(model) and influence_graph(model))):
            # People declare the variables of a program with care, but a network's rules in any order.
            self._authors_trial = self._enter(Candidate(declared_order(model), "declared"))

    @cached_property
    def _problem(self) -> OrderingProblem:
        return OrderingProblem(self._model, self._limits, self._grouping, self._seed)

    @cached_property
    def _first_checkpoint(self) -> int:
        beyond_arcs = (len(rule.support()) - len(rule.arcs) for rule in general_rules(self._model).values())
        arcs = len(self._model.net.places) + sum(beyond_arcs)
        return _FIRST_CHECKPOINT + _FIRST_CHECKPOINT_PER_ARC * (arcs + len(self._model.variables))

    @cached_property
    def _scaled_down(self) -> ScaledDownNet | None:
        from satgen.racing.scaled_down import ScaledDownNet, can_scale_down

        return (
            ScaledDownNet(self._model, self._limits, self._macro_steps)
            if can_scale_down(self._model)
            else None
        )

    @property
    def leader(self) -> Candidate:
        """The winner once there is one, and until then the best guess."""
        if self._leader is None:
            self._leader = self._problem.first()
            self._enter(self._leader)
        return self._leader

    def probe(self) -> MddSpace | None:
        """Runs the first orders for about as long as reductions and better orders would take to compute."""
        if space := self._probe_own_order(_OWN_ORDER_ALONE):
            return space
        self._publish(self.leader)
        for checkpoint in range(_NET_PROBE if self._model.is_net else _FIRST_STAGE + 1):
            if space := self._run(self._trials, checkpoint):
                return space
        self._publish(self.leader)
        return self._probe_own_order(_OWN_ORDER_PROBE)

    def _probe_own_order(self, work: int) -> MddSpace | None:
        if self._has_own_order and self._authors_trial:
            for checkpoint in range((4 + work // self._first_checkpoint).bit_length()):
                if space := self._run([self._authors_trial], checkpoint):
                    return space
        return None

    def win(self) -> MddSpace:
        space = self.probe() or self.finish()
        assert space is not None
        return space

    def finish(self, most_work: float = math.inf) -> MddSpace | None:
        """The winner's space; None if the leaders have done `most_work` each in vain."""
        from satgen.structure.ordering.candidates import Candidates

        self._publish(self.leader)
        self._choose_macro_steps()
        candidates = Candidates(self._problem)
        self._enter_first_batch(candidates)
        stage, early_checkpoint = _FIRST_STAGE, (_EARLY_REORDERING // self._first_checkpoint).bit_length()
        while True:
            for checkpoint in range(stage + 1):
                if checkpoint and self._first_checkpoint << checkpoint > most_work:
                    return None
                if space := self._promote(stage, checkpoint):
                    return space
                is_early_look = stage == _FIRST_STAGE and checkpoint == early_checkpoint
                if is_early_look and (space := self._reorder(checkpoint, _FAR_SMALLER)):
                    return space
                if most_work < math.inf:
                    if self._lockstep.is_short_of_memory or any(trial.failure for trial in self._trials):
                        return None
                elif space := self._heed_limits():
                    return space
            if most_work == math.inf:
                self._tune(stage)
            if stage >= self._next_reordering:
                self._next_reordering = stage + 2  # unless it pays
                if space := self._reorder(stage, _SMALLER):
                    return space
            if space := self._run_ahead(stage, most_work):
                return space
            if most_work == math.inf and (space := self._run_clear_leader(stage)):
                return space
            stage += any(len(trial.states_found) > stage for trial in self._contenders())
            self._enter_next_batch(candidates, stage)
            if not self._trials:
                raise self._failure or self._limits.out_of_memory()
            if not self._contenders() and (space := self._space_of(self._lockstep.run_finalists())):
                return space

    def _choose_macro_steps(self) -> None:
        from satgen.racing.macro_steps import with_deferral, with_shortcuts
        from satgen.racing.scaled_down import can_scale_down

        if self._model.is_plain_net and self._macro_steps is None:
            if can_scale_down(self._model):
                self._macro_steps = with_shortcuts(self._model)
            else:
                self._macro_steps = with_deferral(self._model, self._limits)
            if self._macro_steps:  # the probe's states found would not compare with those of the others
                self._trials[:] = [trial for trial in self._trials if trial is self._authors_trial]
                self._enter(self.leader)

    def _publish(self, leader: Candidate) -> None:
        """Records the leading order, and reports the most states found to the other techniques."""
        self._leader = leader
        self._progress.note(max((trial.most_found for trial in self._trials), default=0))

    def _enter(self, candidate: Candidate, absorbs: bool = True) -> Trial | None:
        """The trial of that order, unless it has left the race."""
        if self._retired and hash((candidate.levels, absorbs)) in self._retired:
            return None
        for trial in self._trials:
            if trial.absorbs == absorbs and trial.candidate.levels == candidate.levels:
                return trial
        self._trials.append(
            Trial(self._model, candidate, absorbs, self._limits, self._macro_steps, self._seed)
        )
        return self._trials[-1]

    def _retire(self, trial: Trial) -> None:
        self._retired.add(hash((trial.candidate.levels, trial.absorbs)))
        self._trials.remove(trial)
        trial.release()

    def _contenders(self) -> list[Trial]:
        """The trials that are compared at the checkpoints."""
        return [
            trial for trial in self._trials if not trial.failure and trial not in self._lockstep.finalists
        ]

    def _enter_first_batch(self, candidates: Candidates) -> None:
        """All saturate by absorption, and the best two also without."""
        for rank, candidate in enumerate(candidates.next_batch(self._free_slots(_FIRST_STAGE) - 2)):
            self._enter(candidate)
            if rank < 2:
                self._enter(candidate, absorbs=False)

    def _enter_next_batch(self, candidates: Candidates, stage: int) -> None:
        """Adds variations of the leading orders, and new orders that saturate as the leaders do."""
        ranked = self._ranked()
        leaders = ranked[:2] or [Trial(self._model, self.leader, True, self._limits)]
        for trial in ranked[_SURVIVORS[-1] - _LEAST_NEW_TRIALS :]:
            if trial is not self._authors_trial and trial is not self._tuned:
                self._retire(trial)
        free_slots = self._free_slots(stage)
        self._mirror = self._enter(leaders[0].candidate.mirrored(), leaders[0].absorbs)
        if free_slots <= 0:
            return
        variations = free_slots // (8 if stage < _FIRST_STAGE + 3 else 4)
        for leader in leaders:
            self._enter(leader.candidate, not leader.absorbs)
            for candidate in candidates.variations(leader.candidate, variations):
                self._enter(candidate, leader.absorbs)
        batch = candidates.next_batch(self._free_slots(stage))
        for candidate, leader in zip(batch, cycle([leaders[0], *leaders])):
            self._enter(candidate, leader.absorbs)

    def _free_slots(self, stage: int) -> int:
        return self._survivors(stage, 0) - len(self._trials)

    def _survivors(self, stage: int, checkpoint: int) -> int:
        if checkpoint == 0:
            return min(_TRIALS_PER_STAGE * (stage - _FIRST_STAGE + 1), _SURVIVORS[-1])
        return max(self._jobs, _SURVIVORS[min(stage - checkpoint, len(_SURVIVORS) - 1)])

    def _ranked(self) -> list[Trial]:
        """The trials by checkpoints passed and then by score. The author's gets no credit for its lead."""
        others = [len(trial.states_found) for trial in self._trials if trial is not self._authors_trial]
        most_checkpoints = max(others, default=0) or 1

        def rank(trial: Trial) -> tuple[int, float]:
            checkpoints = min(len(trial.states_found), most_checkpoints)
            return -checkpoints, -trial.score(checkpoints - 1) if checkpoints else 0

        return sorted(self._trials, key=rank)

    def _promote(self, stage: int, checkpoint: int) -> MddSpace | None:
        """Brings the best of those that passed the checkpoint before up to this one."""
        passed = [trial for trial in self._contenders() if len(trial.states_found) >= checkpoint]
        if checkpoint:
            from satgen.racing.selection import ranked_with_diversity

            passed = ranked_with_diversity(passed, checkpoint - 1)[: self._survivors(stage, checkpoint)]
        seeded = [
            self._authors_trial,
            self._tuned,
            self._mirror if checkpoint <= stage - _MIRROR_LAG else None,
        ]
        passed = list(dict.fromkeys([*passed, *filter(None, seeded)]))
        kept_from = stage - _KEPT_CHECKPOINTS
        for trial in self._contenders():
            if trial not in passed and len(trial.states_found) < kept_from:
                trial.release()
        if space := self._run(passed, checkpoint):
            return space
        if self._trials:
            self._publish(self._ranked()[0].candidate)
        return None

    def _tune(self, stage: int) -> None:
        """Improves the leading orders on a copy of the net with fewer tokens, and enters the best."""
        from satgen.racing.scaled_down import Configuration

        if self._scaled_down and self._trials:
            starts = [
                Configuration(trial.candidate.levels, trial.absorbs)
                for trial in self._ranked()[:_TUNING_STARTS]
            ]
            best = self._scaled_down.tuned(starts, self._first_checkpoint << max(stage, _LEAST_TUNING))
            self._tuned = best and self._enter(Candidate(best.levels, "tuned on fewer tokens"), best.absorbs)

    def _reorder(self, checkpoint: int, least_shrinkage: float) -> MddSpace | None:
        """Sifts what the leader has found, and lets the new order catch up with it.

        That is repeated from the new order while it leads, or while sifting shrinks the diagram very much.
        """
        from satgen.racing.reordering import sifted_order

        source = next((trial for trial in self._by_claim_to_memory() if trial.saturation), None)
        work = self._first_checkpoint << max(checkpoint - 1, _LEAST_SIFTING)
        for _ in range(_MOST_REORDERINGS):
            if not (source and source.saturation) or self._is_time_for_finalist():
                break
            levels, shrinkage = sifted_order(source.saturation, work, self._limits)
            if shrinkage < least_shrinkage:
                break
            is_far_smaller = shrinkage >= _FAR_SMALLER
            order = Candidate(levels, source.candidate.origin.replace(", reordered", "") + ", reordered")
            entered = [
                self._enter(each, source.absorbs) for each in (order, order.mirrored())[: 1 + is_far_smaller]
            ]
            new = [trial for trial in entered if trial and not trial.states_found]
            for passed in range(checkpoint + 1):
                if passed == checkpoint and not is_far_smaller:
                    new = [trial for trial in new if not self._is_behind(trial, passed - 1)]
                if space := self._run(new, passed):
                    return space
            ranked = self._ranked()
            source = next((trial for trial in ranked if trial in new), None)
            if source:
                self._next_reordering = checkpoint + 1
            if not (is_far_smaller or source in ranked[:1]):
                break
        return None

    def _run_ahead(self, stage: int, most_work: float) -> MddSpace | None:
        """The tuned order and the author's get further checkpoints, while no other is clearly better."""
        authors_lead = _OWN_ORDER_LEAD if self._has_own_order else _DECLARED_LEAD
        for trial, least_lead, lead in (
            (self._tuned, _LEAST_TUNED_LEAD, _TUNED_LEAD),
            (self._authors_trial, 0, _DECLARED_LEAD if self._tuned else authors_lead),
        ):
            if trial is None:
                continue
            for checkpoint in range(stage + 1 + lead):
                if self._first_checkpoint << checkpoint > most_work:
                    break
                if checkpoint > stage + least_lead and self._is_behind(trial, stage):
                    break
                if space := self._run([trial], checkpoint):
                    return space
        return None

    def _run_clear_leader(self, stage: int) -> MddSpace | None:
        """A leader gets a further checkpoint for each margin by which it has left its rival behind."""
        arrived = [trial for trial in self._contenders() if len(trial.states_found) > stage]
        if len(arrived) < 2 or self._tuned:
            return None
        leader = max(arrived, key=lambda trial: trial.score(stage))
        lead = _margins(leader, [trial for trial in arrived if trial is not self._authors_trial], stage)
        for checkpoint in range(stage + 1, stage + 1 + lead):
            if space := self._run([leader], checkpoint) or self._heed_limits():
                return space
        return None

    def _is_behind(self, trial: Trial, checkpoint: int) -> bool:
        found = {
            each: each.states_found[checkpoint]
            for each in self._trials
            if len(each.states_found) > checkpoint
        }
        return trial not in found or found[trial] < max(found.values()) - _CLOSE_BEHIND

    def _run(self, trials: list[Trial], checkpoint: int) -> MddSpace | None:
        contenders = set(self._contenders())
        due = [trial for trial in trials if len(trial.states_found) == checkpoint and trial in contenders]
        self._lockstep.ranked = self._by_claim_to_memory()
        return self._space_of(
            self._lockstep.run(due, self._first_checkpoint << checkpoint, Trial.note_states_found)
        )

    def _by_claim_to_memory(self) -> list[Trial]:
        """The finalists, then a trial that ran ahead if it has found the most, then the others by rank."""
        best = self._ranked()
        for ahead in (self._authors_trial, self._tuned):
            if ahead in best and ahead and ahead.most_found > best[0].most_found:
                best.insert(0, ahead)
        return list(dict.fromkeys([*self._lockstep.finalists, *best]))

    def _heed_limits(self) -> MddSpace | None:
        """Gives the best trial all the memory if it needs that, or a core of its own if time is short."""
        best = next(iter(self._lockstep.ranked), None)
        if self._lockstep.is_short_of_memory:
            best = max(self._trials, key=lambda trial: trial.bytes, default=None)
        elif not (best and best.failure and best.was_crowded):
            best = None
        if best and (space := self._run_alone(best)):
            return space
        if self._is_time_for_finalist() and (space := self._choose_finalist()):
            return space
        for trial in [trial for trial in self._trials if trial.failure]:
            self._note_failure(trial)
        return None

    def _run_alone(self, trial: Trial) -> MddSpace | None:
        for other in self._trials:
            if other is not trial:
                other.release()
        trial.failure, self._lockstep.finalists = None, {trial: 0}
        return self._space_of(self._lockstep.run_finalists())

    def _note_failure(self, trial: Trial) -> None:
        """Retires a trial that had all the memory. Raises once further orders would be in vain.

        Under a time limit that is only so if trials cannot even start, or meet too large a value. Without
        one the model may be infinite, so the race also ends when trials stop finding more than those before.
        """
        assert trial.failure is not None
        if trial.was_crowded:
            trial.failure = None
            return
        self._failure = self._failure or trial.failure
        is_full = bool(trial.states_found) and trial.failure.args == self._limits.out_of_memory().args
        gives_hope = is_full and (self._limits.timeout or trial.most_found > self._most_found_by_failures)
        self._hopeless_failures = 0 if gives_hope else self._hopeless_failures + 1
        self._most_found_by_failures = max(self._most_found_by_failures, trial.most_found)
        self._retire(trial)
        if self._hopeless_failures >= _MOST_FAILURES:
            raise self._failure

    def _is_time_for_finalist(self) -> bool:
        tested = sum(len(trial.states_found) >= _CHECKPOINTS_BEFORE_FINAL for trial in self._contenders())
        return tested >= 2 and self._limits.remaining < _LEFT_FOR_THE_FINAL * self._time_allowed

    def _choose_finalist(self) -> MddSpace | None:
        """Gives a core to the better of two trials. The race stops while the finalists have all cores."""
        from satgen.racing.selection import ranked_with_diversity

        contenders, finalists = self._contenders(), self._lockstep.finalists
        going = [trial for trial in self._ranked() if trial.states_found and trial in contenders]
        passed = len(going[1].states_found)
        pair = ranked_with_diversity([t for t in going if len(t.states_found) >= passed], passed - 1)[:2]
        if _margins(pair[0], pair, passed - 1) == len(_CLEAR_MARGINS):
            del pair[1:]
        if space := self._run(pair, passed):
            return space
        if all(len(trial.states_found) > passed for trial in pair):
            pair.sort(key=lambda trial: -trial.score(passed))
        claims = self._by_claim_to_memory()
        ahead = [t for t in claims[len(finalists) :][:1] if t in (self._authors_trial, self._tuned)]
        if best := next((trial for trial in (*ahead, *pair) if not trial.failure), None):
            finalists[best] = best.work
        self._lockstep.ranked = self._by_claim_to_memory()
        space = self._space_of(self._lockstep.run_finalists()) if len(finalists) == self._jobs else None
        self._time_allowed = self._limits.remaining
        return space

    def _space_of(self, winner: Trial | None) -> MddSpace | None:
        if winner is None:
            return None
        self._leader = winner.candidate
        self._mirror = self._authors_trial = self._tuned = None
        memory = self._lockstep.memory
        self._trials.clear()
        return winner.finished_space(memory)


def _margins(leader: Trial, rivals: list[Trial], checkpoint: int) -> int:
    """By how many of the clear margins the leader is ahead of the last, in states found and in score."""
    last = min(rivals, key=lambda trial: trial.score(checkpoint))
    found = leader.states_found[checkpoint] - last.states_found[checkpoint]
    return sum(
        min(found, leader.score(checkpoint) - last.score(checkpoint)) > each for each in _CLEAR_MARGINS
    )
