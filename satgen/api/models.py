"""Models, and the calls that start from one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from satgen.api import notebook
from satgen.api.calls import limited
from satgen.api.counts import Count
from satgen.api.options import (
    File,
    Options,
    QuestionsAndOptions,
    limits_from,
    manner_from,
    refuse_unknown,
    settings_from,
)
from satgen.api.plain_data import scalar_text, tree_of
from satgen.api.results import Results, questions_from
from satgen.api.sets import StateSpace, state_space
from satgen.formats.cell_text import spelt
from satgen.loading import load_model
from satgen.model import model as inner
from satgen.model.valuation import event_label

_MOST_ROWS = 50


def load(source: File, /, **parameters: int | str) -> Model:
    """Reads a model file of any format, or the bundled family of that name."""
    return Model(load_model(os.fspath(source), _as_text(parameters)))


def build(data: Mapping[str, Any], /, **parameters: int | str) -> Model:
    """A model from dicts, lists, strings and numbers in the shape of a YAML model."""
    from satgen.formats.yaml.reader import model_from

    return Model(replace(model_from(tree_of(data), _as_text(parameters)), source=None))


def _as_text(parameters: Mapping[str, Any]) -> dict[str, str]:
    return {name: scalar_text(value, name) for name, value in parameters.items()}


class Model:
    """An immutable net or event model, from `load` or `build`."""

    def __init__(self, model: inner.Model) -> None:
        if not isinstance(model, inner.Model):
            raise TypeError("a model comes from satgen.load(file) or satgen.build(data)")
        self._model = model

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def parameters(self) -> dict[str, int]:
        return dict(self._model.parameters)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of places and variables, in declared order."""
        return tuple(variable.name for variable in self._model.variables)

    @property
    def events(self) -> tuple[str, ...]:
        """The names of transitions and events."""
        return tuple(event.name for event in self._model.events)

    def count(self, **options: Unpack[Options]) -> Count:
        """The number of reachable states. It may reduce a net first, and so be far faster than `generate`."""
        from satgen.solving.counting import count_states

        refuse_unknown(options, Options)
        with limited(limits := limits_from(options)):
            return Count(count_states(self._model, settings_from(options), limits).states)

    def generate(self, **options: Unpack[Options]) -> StateSpace:
        """The reachable states. `timeout` covers this call, and no later one on the set."""
        from satgen.solving.pipeline import generate

        refuse_unknown(options, Options)
        with limited(limits := limits_from(options)):
            return state_space(generate(self._model, settings_from(options), limits))

    def restore(self, file: File, **options: Unpack[Options]) -> StateSpace:
        """The reachable states that `StateSpace.save` or `--save` wrote for this model, in their order."""
        from satgen.export.saved_sets import load_space

        refuse_unknown(options, Options)
        with limited(limits := limits_from(options)):
            return state_space(load_space(Path(file), self._model, settings_from(options), limits))

    def check(self, **keywords: Unpack[QuestionsAndOptions]) -> Results:
        """The properties asked for here, else the model's own, else deadlock.

        It generates no more than it must. At a limit it keeps the verdicts that it has.
        """
        from satgen.solving.checking import check_model

        refuse_unknown(keywords, QuestionsAndOptions)
        with limited(limits := limits_from(keywords)):
            model, properties, _ = questions_from(self._model, keywords)
            return Results(
                check_model(model, properties, settings_from(keywords), limits, **manner_from(keywords))
            )

    def __repr__(self) -> str:
        return repr(self._model)

    def _repr_html_(self) -> str:
        from satgen.export.net_picture import effect

        model = self._model
        thing, action = ("place", "transition") if model.is_net else ("variable", "event")
        settings = f" ({notebook.valuation(model.parameters)})" if model.parameters else ""
        starts = ((v.name, ", ".join(spelt(v.show(value)) for value in v.initial)) for v in model.variables)
        events = ((event_label(model, n), effect(model, event)) for n, event in enumerate(model.events))
        return (
            notebook.table(repr(self)[1:-1] + settings, (), (), 0)
            + notebook.folded(f"{thing}s", notebook.table("", (thing, "initially"), starts, _MOST_ROWS))
            + notebook.folded(f"{action}s", notebook.table("", (action, "effect"), events, _MOST_ROWS))
        )
