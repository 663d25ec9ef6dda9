"""One representation of multi-valued sets on a model's own properties: Table 3 of Chechik et al."""

from __future__ import annotations

from satgen.answers.verdict import values_by_id, verdict_of
from satgen.checking.ctl import existential
from satgen.checking.multivalued.model_checker import MultivaluedChecker
from satgen.errors import InputError
from satgen.experiments.cells import Result
from satgen.formats.questions import default_properties
from satgen.limits import Limits
from satgen.model.expressions import walk
from satgen.model.model import Kind, Model
from satgen.model.queries import signed_query
from satgen.solving.pipeline import generate
from satgen.spaces.settings import Settings


def measure_representation(model: Model, representation: str, settings: Settings, limits: Limits) -> Result:
    """First the verdicts, as `check` finds them; then the whole set of each part of each CTL formula."""
    if model.valuation is None:
        raise InputError(f"the task `representations` needs a model with an algebra; {model.name} has none")
    began, asked = limits.elapsed, default_properties(model)
    checker = MultivaluedChecker(generate(model, settings, limits), representation)
    verdicts = []
    for question in asked:
        query, negated = signed_query(model, question)
        verdicts.append(verdict_of(model, question, checker.answer(query), negated))
    seconds = limits.elapsed - began
    formulas = (existential(question.formula) for question in asked if question.kind == Kind.CTL)
    parts = walk(*formulas, skip=lambda part: part.plain)
    nodes = max(map(checker.fair_paths.sets.node_count, parts), default=0)
    return values_by_id(verdicts) | {
        "seconds": seconds,
        "set_seconds": limits.elapsed - began,
        "set_nodes": nodes,
    }
