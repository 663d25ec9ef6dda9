"""Soundness of a workflow net (van der Aalst, 1997): its structure first, and then its reachable markings.

A few markings are listed one by one. While more are generated as a diagram, other techniques look for a
marking that shows the net to be unsound.
"""

from __future__ import annotations

from functools import partial
from itertools import islice
from typing import Any

from satgen.answers.result import Result
from satgen.checking import soundness
from satgen.explicit.small_graphs import SmallGraph
from satgen.model.final import final_markings
from satgen.model.queries import Reachability, Soundness
from satgen.racing.orders import choose_levels, races
from satgen.scheduling.task import Task
from satgen.spaces.backends import open_space
from satgen.spaces.space import Space
from satgen.structure.workflow import why_no_workflow_net


def run(task: Task) -> None:
    model, problem, query = task.model, task.problem, Soundness()
    if not task.open(Soundness):
        return
    if reason := why_no_workflow_net(model):
        task.answer(query, Result(False, cause=f"it is no workflow net: {reason}"))
        return
    try:
        if result := _by_small_graph(task):
            task.answer(query, result)
        elif space := task.problem.given_space or _generate(task):
            space.reachable()
            task.prove_fault_freedom()
            task.answer(query, soundness.soundness_in(space))
    finally:  # a proof that the net is unbounded stops this task
        if problem.unbounded and model.is_plain_net and not problem.result(query):
            task.answer(query, soundness.unsound_as_unbounded(model, problem.unbounded, lambda: None))


def _by_small_graph(task: Task) -> Result | None:
    """None if the markings are many, or if the user asked for a diagram."""
    model, settings = task.model, task.settings
    if task.problem.given_space or settings.exact or not (races(model, settings) and model.is_plain_net):
        return None
    graph = SmallGraph(model, final_markings(model))
    if graph.search():
        return soundness.soundness_in_graph(model, graph, lambda: None)
    if graph.unbounded:
        task.problem.prove_unbounded(graph.unbounded)
    return None


def _generate(task: Task) -> Space[Any] | None:
    """None if the net is unbounded."""
    model, settings, limits = task.model, task.settings, task.limits
    if task.problem.unbounded and model.is_plain_net:
        return None
    if not races(model, settings):
        if _is_unbounded(task):
            return None
        _ask_for_violations(task)
        space = open_space(model, choose_levels(model, settings, limits), settings, limits)
        space.reachable()
        return space
    from satgen.racing.race import Race

    own_order = model.order if settings.order is None else None
    race = Race(model, limits, task.jobs, own_order=own_order, seed=settings.seed)
    if probed := race.probe():
        return probed
    if _is_unbounded(task):
        return None
    _ask_for_violations(task)
    return race.finish()


def _is_unbounded(task: Task) -> bool:
    """Searches briefly for a pump, so that a small net's unboundedness is reported before any other flaw."""
    from satgen.explicit.unboundedness import search_for_pump

    steps = int(task.technique.budget.first) if task.model.is_plain_net else 0
    if proof := next(filter(None, islice(search_for_pump(task.model, task.limits), steps)), None):
        task.problem.prove_unbounded(proof)
    return proof is not None


def _ask_for_violations(task: Task) -> None:
    model, problem, query = task.model, task.problem, Soundness()

    def found(cause: str, result: Result) -> None:
        if result.value:
            problem.answer(query, result._replace(value=False, cause=cause))

    violations = {soundness.LEFTOVERS: soundness.leftovers, soundness.DEADLOCK: soundness.stuck_early}
    for cause, goal in violations.items():
        subgoal = Reachability(goal(model), name="sound")
        problem.ask(subgoal, query, partial(found, cause), problem.wants_trace(query))
