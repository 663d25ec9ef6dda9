"""Visits one marking of each orbit. It wins where many processes are alike and all interact."""

from __future__ import annotations

import math

from satgen.errors import MemoryLimit, Undecided
from satgen.model.queries import Metric
from satgen.racing.orders import may_reduce
from satgen.scheduling.progress import SHARE_WHEN_SURE, CountProgress, after_probe
from satgen.scheduling.task import Task
from satgen.structure.symmetry import symmetry_of
from satgen.techniques.enumeration import answer_from

_LEAST_ORDER = 24  # with fewer symmetries, labelling costs more than it saves
_MOST_ELEMENTS = 5_000  # each orbit takes time in their square
_HOPELESS = math.log2(20_000_000)  # orbits
_WITHIN_REACH = 0.25  # seconds
_LEAST_SHARE = 0.05
# With so many transitions a place, looking for symmetries costs far less than the probe, and goes first.
_DENSE = 50
_SHARE_ON_DENSE_NETS = 5 * SHARE_WHEN_SURE


def run(task: Task) -> None:
    model = task.model
    if not (may_reduce(model, task.settings) and model.is_plain_net):
        return
    if len(model.events) > _DENSE * len(model.variables):
        standing, task.share = task.problem.shared(CountProgress), _SHARE_ON_DENSE_NETS
    else:
        standing = after_probe(task)
    if not task.open(Metric):
        return
    symmetry = symmetry_of(model, task.limits)
    if sum(map(len, symmetry.classes)) > _MOST_ELEMENTS:
        return
    if symmetry.order < _LEAST_ORDER and task.runs_beside("enumeration"):
        return
    hopeless = _HOPELESS + math.log2(symmetry.order)
    if standing.states_found > hopeless:
        return
    from satgen.explicit.orbits import OrbitSearch

    try:
        search = OrbitSearch(model, symmetry, task.limits, task.memory)
        began = task.seconds
        for store in search.steps():
            task.limits.check()
            if standing.states_found > hopeless:
                return
            task.share = _share(task.seconds - began, store.nodes, store.expanded)
            task.status = f"{store.nodes:,} orbits"
    except (MemoryLimit, Undecided, OverflowError):
        return  # another technique may yet succeed
    answer_from(task, search.store, search.states, search.edges)


def _share(seconds: float, found: int, expanded: int) -> float:
    """It falls as the end recedes. A search whose queue still grows fast has seen only a small part."""
    expected = max(_WITHIN_REACH, seconds * (found / expanded) ** 4)
    return max(_LEAST_SHARE, SHARE_WHEN_SURE * (_WITHIN_REACH / expected) ** 2)
