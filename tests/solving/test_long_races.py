"""A race under a limit of time or memory. Its checkpoints are made tiny, and its limits follow its work."""

import math
import random

import pytest

from satgen.errors import MemoryLimit, TimeLimit
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.racing import limit_policy
from satgen.racing import race as racing
from satgen.racing.lockstep import Lockstep
from satgen.racing.race import Race
from satgen.racing.trials import Trial
from tests.nets import net, shuffled

KANBAN_20 = 805422366595
ENOUGH = 1 << 30


@pytest.fixture(autouse=True)
def tiny_checkpoints(monkeypatch):
    monkeypatch.setattr(racing, "_FIRST_CHECKPOINT", 100)
    monkeypatch.setattr(racing, "_FIRST_CHECKPOINT_PER_ARC", 0)
    monkeypatch.setattr(Race, "_tune", lambda *_: None)


def kanban(size=20):
    return shuffled(load_model("kanban", {"N": size}), random.Random(1))


def count(race):
    space = race.win()
    return space.count(space.reachable())


def overfill(monkeypatch, most):
    """Lets the first `most` trials that pass three checkpoints run out of memory. Returns their list."""
    failed, advance = [], Trial.advance

    def limited(trial, target, memory, taken):
        if len(trial.states_found) < 3 or (len(failed) >= most and trial not in failed):
            return advance(trial, target, memory, taken)
        failed.append(trial)
        trial.release()
        return advance(trial, target, 1, 0)

    monkeypatch.setattr(Trial, "advance", limited)
    return failed


@pytest.mark.parametrize("jobs", [1, 2])
def test_further_orders_are_tried_while_there_is_time(jobs, monkeypatch):
    failed = overfill(monkeypatch, 30)  # more than the first batch has
    assert count(Race(kanban(), Limits(600), jobs)) == KANBAN_20
    assert len({(trial.candidate.levels, trial.absorbs) for trial in failed}) == 30


def test_without_a_time_limit_failures_that_find_no_more_states_end_the_race(monkeypatch):
    failed = overfill(monkeypatch, math.inf)
    with pytest.raises(MemoryLimit):
        Race(kanban(), Limits(), 1).win()
    assert len(failed) >= limit_policy._MOST_FAILURES


def test_the_race_ends_once_no_order_is_left(monkeypatch):
    failed = overfill(monkeypatch, math.inf)
    with pytest.raises(MemoryLimit):
        Race(net("p > q q; q q > p", p=100_000), Limits(600), 1).win()
    assert len({(trial.candidate.levels, trial.absorbs) for trial in failed}) == len(failed) >= 4


def test_the_worst_trials_give_up_their_memory_and_the_best_never_does(monkeypatch):
    monkeypatch.setattr(Lockstep, "memory", ENOUGH)
    monkeypatch.setattr(
        Lockstep, "is_short_of_memory", property(lambda self: sum(t.bytes > 0 for t in self.trials) > 3)
    )
    release_worst, kept = Lockstep._release_worst, []

    def watched(lockstep):
        before = [trial for trial in lockstep.ranked if trial.bytes]
        release_worst(lockstep)
        kept.append([trial for trial in lockstep.ranked if trial.bytes] == before[:3])

    monkeypatch.setattr(Lockstep, "_release_worst", watched)
    assert count(Race(kanban(), Limits(600), 1)) == KANBAN_20
    assert len(kept) > 20 and all(kept)


def test_a_leader_that_was_crowded_out_runs_again_alone(monkeypatch):
    advance, crowded = Trial.advance, []

    def crowd_once(trial, target, memory, taken):
        if not crowded and len(trial.states_found) == 4 and trial is race._entrants.lockstep.ranked[0]:
            crowded.append(trial)
            trial.release()
            memory = taken = 1
        advance(trial, target, memory, taken)

    monkeypatch.setattr(Trial, "advance", crowd_once)
    race = Race(kanban(), Limits(600), 1)
    assert count(race) == KANBAN_20 and crowded[0].finished


def test_new_orders_enter_a_full_field(monkeypatch):
    monkeypatch.setattr(racing, "_SURVIVORS", (2, 2, 4, 8))
    monkeypatch.setattr(racing, "_LEAST_NEW_TRIALS", 4)
    started, start = set(), Trial._start
    monkeypatch.setattr(Trial, "_start", lambda trial, memory: started.add(trial) or start(trial, memory))
    assert Race(kanban(400), Limits(), 1).finish(100 << 9) is None
    assert len(started) >= 8 + 4 * 4


@pytest.mark.parametrize("jobs", [1, 2])
def test_finalists_take_the_cores_one_by_one_and_the_others_race_on(jobs, monkeypatch):
    allowed, advance = 3_000_000, Trial.advance
    work = {"all": 0, "finalist": 0, "beside": 0}

    def counted(trial, target, memory, taken):
        if work["all"] > allowed:
            raise TimeLimit("no work is left")
        before, finalists = trial.work, race._entrants.lockstep.finalists
        advance(trial, min(target, before + 10_000), memory, taken)
        work["all"] += trial.work - before
        if finalists:
            work["finalist" if trial in finalists else "beside"] += trial.work - before

    monkeypatch.setattr(Trial, "advance", counted)
    monkeypatch.setattr(Limits, "remaining", property(lambda _: allowed - work["all"]))
    race = Race(kanban(3000), Limits(), jobs)
    with pytest.raises(TimeLimit):
        race.win()
    assert len(race._entrants.lockstep.finalists) == jobs and work["finalist"] > allowed // 10
    assert work["beside"] > allowed // 20 if jobs == 2 else work["beside"] == 0
