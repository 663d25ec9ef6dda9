"""Runs techniques in the test's own thread, for a number of pauses and not of seconds."""

from contextlib import suppress

from satgen.errors import TimeLimit
from satgen.limits import Limits
from satgen.scheduling.cores import Cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.task import Task
from satgen.solving.portfolio import POLICY, named
from satgen.spaces.settings import Settings


class Pauses(Limits):
    def __init__(self, count):
        super().__init__()
        self.count = count

    def check(self):
        self.count -= 1
        if self.count < 0:
            raise TimeLimit("out of pauses")


def posed(model, queries, traced=False, seed=0):
    problem = Problem(model, Settings(seed=seed), [], POLICY)
    for query in queries:
        problem.pose(query, lambda _: None, traced)
    return problem


def work_on(problem, name, pauses=5000, first_work=None):
    (technique,) = named([name])
    if first_work:
        technique = technique._replace(budget=technique.budget._replace(first=first_work))
    task = Task(technique, problem, Limits(), Cores(1, POLICY.time_slice))
    task.limits = Pauses(pauses)
    with suppress(TimeLimit):
        if technique.applies(problem):
            task.run()
    return problem


def results_of(name, model, queries, traced=False, pauses=5000, seed=0, first_work=None):
    problem = work_on(posed(model, queries, traced, seed), name, pauses, first_work)
    return [problem.result(query) for query in queries]
