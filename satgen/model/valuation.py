"""What makes a model multi-valued: an algebra, and values on its events, atoms and initial states."""

from __future__ import annotations

from satgen.model import expressions as ex
from satgen.model.algebra import BOTTOM, Algebra, has_cut
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Model, Valuation


def valuation_of(model: Model) -> Valuation:
    assert model.valuation is not None
    return model.valuation


def truth(algebra: Algebra, element: int) -> Expr:
    return ex.const(element != BOTTOM) if element in (BOTTOM, algebra.top) else Expr(Op.TRUTH, (), element)


def cuts_of(algebra: Algebra, condition: Expr) -> list[Expr]:
    """For each cut, where the value is in it. Takes plain conditions, truth constants and connectives."""

    def combine(part: Expr, args: list[list[Expr]]) -> list[Expr]:
        if part.op is Op.TRUTH:
            return [ex.const(has_cut(part.value, cut)) for cut in algebra.cuts]
        if part.op is Op.NOT:
            return [ex.not_(args[0][dual]) for dual in algebra.duals]
        return [ex.rebuild(part, operands) for operands in zip(*args, strict=True)]

    operands = (arg for part in ex.walk(condition, skip=lambda part: part.plain) for arg in part.args)
    plain = {part: [part] * len(algebra.cuts) for part in (condition, *operands) if part.plain}
    return ex.fold(condition, combine, plain)


def event_label(model: Model, event: int) -> str:
    """Its name, with its value if that is below the top."""
    name, valuation = model.event_names[event], model.valuation
    if valuation is None or valuation.events[event] == valuation.algebra.top:
        return name
    return f"{name} [{valuation.algebra.names[valuation.events[event]]}]"


def left_out(model: Model, events_shown: bool) -> str | None:
    """A warning for an output that has no place for some of the model's values."""
    if model.valuation is None:
        return None
    algebra, events, initial = model.valuation
    lost = ["events"] * (not events_shown and bool(set(events) - {BOTTOM, algebra.top}))
    lost += ["initial states"] * (initial is not TRUE)
    if not lost:
        return None
    return (
        f"warning: the values of {' and '.join(lost)} are left out; all above {algebra.names[BOTTOM]} count"
    )
