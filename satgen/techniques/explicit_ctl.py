"""Local, on-the-fly CTL model checking over maximal paths, without fairness.

It generates only the states that bear on the verdict.
"""

from __future__ import annotations

from functools import partial

from satgen.answers.result import Result
from satgen.checking.witnesses import Witness
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.ctl import CtlChecker, NormalForm, WitnessPath
from satgen.explicit.paths import path_of
from satgen.model import expressions as ex
from satgen.model.queries import Ctl
from satgen.scheduling.explicit_searches import search_in_turns
from satgen.scheduling.task import Task
from satgen.traces.replay import replay
from satgen.traces.trace import Trace


def run(task: Task) -> None:
    form = NormalForm(task.model)

    def attempt(checker: CtlChecker, query: Ctl, work: int) -> bool:
        formula = form.of(query.formula)
        holds, path = checker.check(formula, work), None
        if holds is None:
            return True
        if task.problem.wants_trace(query) and (formula.temporal or not holds):
            path = checker.witness(formula if holds else ex.not_(formula))
        task.answer(query, Result(holds, partial(_trace, checker.context.compiled, path) if path else None))
        return False

    search_in_turns(task, Ctl, CtlChecker, attempt)


def _trace(compiled: CompiledModel, found: WitnessPath) -> Trace:
    path, _, loop = Witness(path_of(compiled, found.steps), found.goal, found.loop).tightened(compiled.model)
    return replay(compiled.model, path, lambda: None, found.goal, loop)
