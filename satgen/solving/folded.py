"""Decides whether a coloured net is unfolded before it is checked, or while."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from satgen.errors import InputError
from satgen.formats.questions import Questions
from satgen.limits import Limits
from satgen.loading import as_model, outline_of
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Kind, Model
from satgen.solving import portfolio
from satgen.spaces.settings import Settings

_LARGE = 200_000  # places and transitions that the unfolding may have


def posed(
    read: Model | ColouredNet,
    ask: Callable[[Model], Questions],
    settings: Settings,
    limits: Limits,
    may_stay_folded: bool,
) -> tuple[Questions, ColouredNet | None]:
    """The questions, and the coloured net if they are about its outline."""
    if not isinstance(read, Model) and may_stay_folded and _wants_folded(read, settings):
        outline = outline_of(read)
        with suppress(InputError):  # only the unfolding knows single colours, labels, `initial` and `final`
            questions = ask(outline)
            if questions.model is outline and all(asked.kind != Kind.SOUND for asked in questions.properties):
                return questions, read
    return ask(as_model(read, limits.check)), None


def _wants_folded(net: ColouredNet, settings: Settings) -> bool:
    from satgen.transforms.unfolding.size import largest_unfolding

    if settings.techniques:
        return set(portfolio.named(settings.techniques)) <= set(portfolio.COLOURED)
    return settings.is_fastest and settings.order in (None, "auto") and sum(largest_unfolding(net)) > _LARGE
