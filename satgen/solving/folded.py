"""Decides whether a coloured net is unfolded before it is checked, or by a technique during the check."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from satgen.errors import InputError
from satgen.formats.questions import Questions
from satgen.loading import LazyModel
from satgen.model.model import Kind, Model, Property
from satgen.model.outline import outline_of
from satgen.model.steps import speaks_of_steps
from satgen.solving import portfolio
from satgen.spaces.settings import Settings


def folded_questions(
    source: LazyModel, ask: Callable[[Model], Questions], settings: Settings
) -> Questions | None:
    """The questions as read on the coloured net's own places and transitions; None if it must be unfolded."""
    if source.folded is None or not _prefers_folded(source, settings):
        return None
    outline = outline_of(source.folded)
    with suppress(InputError):  # only the unfolding knows single colours, labels, `initial` and `final`
        questions = ask(outline)
        if questions.model is outline and not any(map(_needs_unfolding, questions.properties)):
            return questions
    return None


def _needs_unfolding(asked: Property) -> bool:
    return asked.kind == Kind.SOUND or (asked.kind == Kind.LTL and speaks_of_steps(asked.formula))


def _prefers_folded(source: LazyModel, settings: Settings) -> bool:
    if settings.techniques:
        return set(portfolio.named(settings.techniques)) <= set(portfolio.COLOURED)
    return settings.is_fastest and settings.order in (None, "auto") and source.is_large
