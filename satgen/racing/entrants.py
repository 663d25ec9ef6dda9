"""The trials of a race: how they enter and leave, how they rank, and their way to the next checkpoint."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from satgen.limits import Limits
from satgen.model.model import Model
from satgen.racing.lockstep import Lockstep
from satgen.racing.trials import Trial
from satgen.spaces.mdd.space import MddSpace
from satgen.structure.ordering.problem import Candidate

if TYPE_CHECKING:
    from satgen.racing.macro_steps import MacroSteps

_CLOSE_BEHIND = 1.5  # in log2 of the states found
_CLEAR_MARGINS = (4, 12)  # likewise


class Entrants:
    """Checkpoint k lies at `first_checkpoint << k` work. What runs trials returns whether one has won."""

    def __init__(self, model: Model, limits: Limits, jobs: int, first_checkpoint: int, seed: int) -> None:
        self._model, self._seed = model, seed
        self.limits, self.jobs, self.first_checkpoint = limits, jobs, first_checkpoint
        self.lockstep = Lockstep(limits, jobs)
        self.trials = self.lockstep.trials
        self.macro_steps: MacroSteps | None = None  # of the trials that enter from now on
        self.authors: Trial | None = None  # in the order that the model gives or declares
        self.tuned: Trial | None = None  # the best on the scaled-down net
        self.winner: tuple[Candidate, MddSpace] | None = None
        self._retired: set[int] = set()  # the hashes of the orders that have left

    def enter(self, candidate: Candidate, absorbs: bool = True) -> Trial | None:
        """The trial of that order, unless it has left the race."""
        if self._retired and hash((candidate.levels, absorbs)) in self._retired:
            return None
        for trial in self.trials:
            if trial.absorbs == absorbs and trial.candidate.levels == candidate.levels:
                return trial
        self.trials.append(Trial(self._model, candidate, absorbs, self.limits, self.macro_steps, self._seed))
        return self.trials[-1]

    def retire(self, trial: Trial) -> None:
        self._retired.add(hash((trial.candidate.levels, trial.absorbs)))
        self.trials.remove(trial)
        trial.release()

    def contenders(self, checkpoints: int = 0) -> list[Trial]:
        """The trials that have passed so many checkpoints, but for finalists and those that have failed."""
        return [
            trial
            for trial in self.trials
            if len(trial.states_found) >= checkpoints
            and not (trial.failure or trial in self.lockstep.finalists)
        ]

    def ranked(self) -> list[Trial]:
        """The trials by checkpoints passed and then by score. The author's gets no credit for its lead."""
        others = [len(trial.states_found) for trial in self.trials if trial is not self.authors]
        most_checkpoints = max(others, default=0) or 1

        def rank(trial: Trial) -> tuple[int, float]:
            checkpoints = min(len(trial.states_found), most_checkpoints)
            return -checkpoints, -trial.score(checkpoints - 1) if checkpoints else 0

        return sorted(self.trials, key=rank)

    def by_promise(self) -> list[Trial]:
        """The finalists, then a trial that ran ahead if it has found the most, then the others by rank."""
        best = self.ranked()
        for ahead in (self.authors, self.tuned):
            if ahead and ahead in best and ahead.most_found > best[0].most_found:
                best.insert(0, ahead)
        return list(dict.fromkeys([*self.lockstep.finalists, *best]))

    def is_behind(self, trial: Trial, checkpoint: int) -> bool:
        found = {
            each: each.states_found[checkpoint] for each in self.trials if len(each.states_found) > checkpoint
        }
        return trial not in found or found[trial] < max(found.values()) - _CLOSE_BEHIND

    def run(self, trials: Iterable[Trial | None], checkpoint: int) -> bool:
        """Brings those of the trials to the checkpoint whose next one it is."""
        contenders = set(self.contenders())
        due = [
            t for t in dict.fromkeys(trials) if t and t in contenders and len(t.states_found) == checkpoint
        ]
        if not due:
            return False
        self.lockstep.ranked = self.by_promise()
        return self._end_with(
            self.lockstep.run(due, self.first_checkpoint << checkpoint, Trial.note_states_found)
        )

    def run_finalists(self) -> bool:
        self.lockstep.ranked = self.by_promise()
        return self._end_with(self.lockstep.run_finalists())

    def _end_with(self, winner: Trial | None) -> bool:
        if winner:
            self.winner = winner.candidate, winner.finished_space(self.lockstep.memory)
            self.authors = self.tuned = None
            while self.trials:
                self.trials.pop().release()
        return winner is not None


def margins_between(leader: Trial, rival: Trial, checkpoint: int) -> int:
    """0 if the leader is not clearly ahead, both in states found and in score; 1 if it is; 2 if by far."""
    found = leader.states_found[checkpoint] - rival.states_found[checkpoint]
    lead = min(found, leader.score(checkpoint) - rival.score(checkpoint))
    return sum(lead > margin for margin in _CLEAR_MARGINS)
