"""What a race does as time or memory runs out.

Whenever about half of the remaining time is gone, the best trial becomes a *finalist*, with a core to itself.
The best trial gets all the memory once it needs that. If it still does not fit, the race goes on without it.
"""

from __future__ import annotations

from satgen.errors import MemoryLimit
from satgen.racing.entrants import Entrants, margins_between
from satgen.racing.trials import Trial

_MOST_FAILURES = 5  # in a row, that give no hope for further orders
_LEFT_FOR_A_FINALIST = 0.55  # of the time that was left at the start, or when the last one was chosen
_LEFT_FOR_A_COMPARISON = 0.45  # likewise; with less, the runner-up gets no further checkpoint
_CHECKPOINTS_BEFORE_FINAL = 3


class LimitPolicy:
    def __init__(self, entrants: Entrants) -> None:
        self._entrants, self._limits, self._lockstep = entrants, entrants.limits, entrants.lockstep
        self._time_allowed = self._limits.remaining
        self.first_failure: MemoryLimit | None = None
        self._hopeless_failures, self._most_found_by_failures = 0, 0.0

    def apply(self) -> bool:
        """To be called between checkpoints. Returns whether a trial has won meanwhile."""
        if (needy := self._in_need_of_all_memory()) and self._run_alone(needy):
            return True
        if self.is_time_for_finalist and self._choose_finalist():
            return True
        for trial in [trial for trial in self._entrants.trials if trial.failure]:
            self._note_failure(trial)
        return False

    def _in_need_of_all_memory(self) -> Trial | None:
        if self._lockstep.is_short_of_memory:  # the lockstep has released all but the best
            return max(self._entrants.trials, key=lambda trial: trial.bytes, default=None)
        return next((best for best in self._lockstep.ranked[:1] if best.failure and best.was_crowded), None)

    def _run_alone(self, trial: Trial) -> bool:
        for other in self._entrants.trials:
            if other is not trial:
                other.release()
        trial.failure, self._lockstep.finalists = None, {trial: 0}
        return self._entrants.run_finalists()

    def _note_failure(self, trial: Trial) -> None:
        """Retires a trial that had all the memory. Raises once further orders would be in vain.

        Under a time limit that is only so if trials cannot even start, or meet too large a value. Without
        one the model may be infinite, so the race also ends when trials stop finding more than those before.
        """
        assert trial.failure is not None
        if trial.was_crowded:
            trial.failure = None
            return
        self.first_failure = self.first_failure or trial.failure
        is_full = bool(trial.states_found) and trial.failure.args == self._limits.out_of_memory().args
        gives_hope = is_full and (self._limits.timeout or trial.most_found > self._most_found_by_failures)
        self._hopeless_failures = 0 if gives_hope else self._hopeless_failures + 1
        self._most_found_by_failures = max(self._most_found_by_failures, trial.most_found)
        self._entrants.retire(trial)
        if self._hopeless_failures >= _MOST_FAILURES:
            raise self.first_failure

    @property
    def is_time_for_finalist(self) -> bool:
        is_late = self._limits.remaining < _LEFT_FOR_A_FINALIST * self._time_allowed
        return is_late and len(self._entrants.contenders(_CHECKPOINTS_BEFORE_FINAL)) >= 2

    def _choose_finalist(self) -> bool:
        """Gives a core to the better of two trials. The race stops while the finalists have all cores."""
        from satgen.racing.selection import ranked_with_diversity

        entrants, finalists = self._entrants, self._lockstep.finalists
        passed = sorted(len(trial.states_found) for trial in entrants.contenders())[-2]
        pair = ranked_with_diversity(entrants.contenders(passed), passed - 1)[:2]
        has_time = self._limits.remaining > _LEFT_FOR_A_COMPARISON * self._time_allowed
        if has_time and margins_between(pair[0], pair[1], passed - 1) < 2 and entrants.run(pair, passed):
            return True
        if all(len(trial.states_found) > passed for trial in pair):
            pair.sort(key=lambda trial: -trial.score(passed))
        ahead = [
            t for t in entrants.by_promise()[len(finalists) :][:1] if t in (entrants.authors, entrants.tuned)
        ]
        if best := next((trial for trial in (*ahead, *pair) if not trial.failure), None):
            finalists[best] = best.work
        has_won = len(finalists) == entrants.jobs and entrants.run_finalists()
        self._time_allowed = self._limits.remaining
        return has_won
