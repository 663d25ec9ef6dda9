"""Proves a net unbounded by a self-covering sequence: a reachable marking that leads to a larger one.

It then looks for such sequences that make the open bounds infinite.
"""

from __future__ import annotations

import math

from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.pumping import PumpSearch
from satgen.explicit.unboundedness import MOST_BYTES, proof_from, pumping_runs, trimmed
from satgen.model.linear import linear_form
from satgen.model.queries import Bound, Ctl, Query
from satgen.scheduling.linear_witnesses import ask_for_witnesses
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.structure.boundedness import never_gains_tokens


def run(task: Task) -> None:
    model, problem = task.model, task.problem
    if never_gains_tokens(model):
        return
    search = PumpSearch(problem.shared(CompiledModel), task.limits, MOST_BYTES)
    sums: dict[Bound, dict[int, int]] = {}
    for found in pumping_runs(search):
        if found or (problem.unbounded and not sums):
            task.report(Phase.PROOF_FOUND)
            queries = task.open(Query)
            bounds = (query for query in queries if isinstance(query, Bound))
            forms = ((query, linear_form(query.number)) for query in bounds)
            sums = {query: form.weights for query, form in forms if form and form.weights}
            if found and not problem.unbounded:
                problem.prove_unbounded(proof_from(model, found, task.limits))
            for query in queries:
                if isinstance(query, Ctl):
                    ask_for_witnesses(problem, query)
        if found and sums:
            wanted = {place for factors in sums.values() for place, factor in factors.items() if factor > 0}
            _, gain = trimmed(model, found, wanted, task.limits)
            for query, factors in sums.items():
                if sum(tokens * factors.get(place, 0) for place, tokens in gain.items()) > 0:
                    task.narrow(query, least=math.inf)
        task.limits.check()
        if not problem.unbounded:
            task.report(Phase.STEP)
        elif places := _places_to_fill(task, sums):
            search.want(places)
        else:
            return


def _places_to_fill(task: Task, sums: dict[Bound, dict[int, int]]) -> list[int]:
    """The places whose growth would raise an open bound that may yet be infinite."""
    unsettled = (
        query for query in sums if task.is_open(query) and task.problem.range_of(query)[1] == math.inf
    )
    return [place for query in unsettled for place, factor in sums[query].items() if factor > 0]
