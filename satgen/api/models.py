"""Models, and the calls that start from one."""

from __future__ import annotations

import os
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from satgen.api import notebook
from satgen.api.calls import Generation, limited
from satgen.api.counts import Count
from satgen.api.functions import generate_by, with_order
from satgen.api.measurements import Measurements, measured
from satgen.api.options import (
    File,
    MeasureOptions,
    Options,
    QuestionsAndOptions,
    chance_from,
    limits_from,
    manner_from,
    refuse_unknown,
    seconds,
    settings_from,
)
from satgen.api.pictures import Picture, painter
from satgen.api.plain_data import scalar_text, tree_of
from satgen.api.results import Results, Trace, questions_from
from satgen.api.sets import StateSpace, state_space
from satgen.errors import InputError
from satgen.formats.cell_text import spelt
from satgen.formats.net_names import NET_NAME
from satgen.formats.parameters import Offered
from satgen.limits import Limits
from satgen.loading import LazyModel, load_lazily
from satgen.model import model as inner
from satgen.model.labels import captioned_event, shown_place

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from satgen.answers.report import Report
    from satgen.spaces.settings import Settings
    from satgen.spaces.space import Space

_MOST_ROWS = 50
_Reader = Callable[[Mapping[str, str], Callable[[], None]], LazyModel]


def load(
    source: Any,
    initial: Any = None,
    final: Any = None,
    /,
    *,
    net_name: str | None = None,
    timeout: float | str | None = None,
    **parameters: int | str,
) -> Model:
    """Reads a model of any format from a path, a text or an open file, or takes a bundled family by name.

    A net of pm4py comes with its markings: `load(net, initial_marking, final_marking)`.
    `net_name` chooses one net of a file with several. `timeout` is in seconds. If the model has a parameter
    with either name, that is set instead. A large coloured net is unfolded by the first call that needs it.
    """
    if net_name is not None:
        parameters[NET_NAME] = net_name
    if initial is not None or final is not None:
        source = (source, initial, final)
    return _read(partial(_load, source), parameters, timeout)


def build(
    data: Mapping[str, Any], /, *, timeout: float | str | None = None, **parameters: int | str
) -> Model:
    """A model from dicts, lists, strings and numbers in the shape of a YAML model."""
    from satgen.formats.yaml.reader import model_from

    def reader(given: Mapping[str, str], check: Callable[[], None]) -> LazyModel:
        return LazyModel(replace(model_from(tree_of(data), given, check), source=None))

    return _read(reader, parameters, timeout)


def _load(source: Any, parameters: Mapping[str, str], check: Callable[[], None]) -> LazyModel:
    """Leaves only a large coloured net folded, and even then finds the mistakes in its terms."""
    loaded = load_lazily(source, parameters, check)
    if loaded.folded and loaded.is_large:
        from satgen.transforms.unfolding.compiling import compile_marking, compile_transition

        for place in loaded.folded.places:
            compile_marking(place, check)
        for transition in loaded.folded.transitions:
            compile_transition(loaded.folded, transition, check)
    else:
        loaded.model(check)
    return loaded


def _read(reader: _Reader, parameters: Mapping[str, Any], timeout: Any) -> Model:
    """Only the reader learns whether `timeout` names a parameter, which may have values that no limit has."""
    given = {name: scalar_text(value, name) for name, value in parameters.items()}
    limits = Limits(float(timeout) if isinstance(timeout, Real) and float(timeout) > 0 else None)

    def lift_limit() -> None:
        limits.timeout = None

    if timeout is not None:
        given["timeout"] = offered = Offered(scalar_text(timeout, "timeout"))
        offered.on_taken = lift_limit
    with limited(limits):
        model = Model(reader(given, limits.check))
    if "timeout" not in model.parameters:
        model._lazy.seconds_to_unfold = seconds(timeout)
    return model


def _by_name(flows: list[dict[int, int]], names: Sequence[str]) -> list[dict[str, int]]:
    return [{names[index]: weight for index, weight in flow.items()} for flow in flows]


class Model:
    """An immutable net or event model, from `load` or `build`."""

    def __init__(self, model: LazyModel | inner.Model) -> None:
        if not isinstance(model, LazyModel | inner.Model):
            raise TypeError("a model comes from satgen.load(file) or satgen.build(data)")
        self._lazy = model if isinstance(model, LazyModel) else LazyModel(model)
        source = self._lazy.read.source
        self._file = source and os.path.realpath(source)  # the working folder may change

    @property
    def _model(self) -> inner.Model:
        """For a call with no limits of its own."""
        if isinstance(read := self._lazy.read, inner.Model):
            return read
        with limited(limits := Limits()):
            return self._lazy.model(limits.check)

    @contextmanager
    def _within(self, limits: Limits) -> Iterator[inner.Model]:
        """One call on the model. An unfolding that it needs counts towards its limits."""
        with limited(limits):
            yield self._lazy.model(limits.check)

    def _settings(self, options: Mapping[str, Any], limits: Limits) -> Settings:
        """Calls `order` if it is a function."""
        if not callable(order := options.get("order")):
            return settings_from(options)
        return with_order(
            settings_from({**options, "order": None}), self._lazy.model(limits.check), order(self)
        )

    def _generated_by_function(
        self, options: Mapping[str, Any], model: inner.Model, limits: Limits
    ) -> Generation:
        settings = self._settings({**options, "algorithm": None}, limits)
        return generate_by(partial(options["algorithm"], self), model, settings, limits)[0]

    @property
    def name(self) -> str:
        return self._lazy.read.name

    @property
    def parameters(self) -> dict[str, int]:
        return {} if self._lazy.folded else dict(self._model.parameters)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of places and variables, in declared order."""
        return tuple(variable.name for variable in self._model.variables)

    @property
    def events(self) -> tuple[str, ...]:
        """The names of transitions and events."""
        return tuple(self._model.event_names)

    @property
    def arcs(self) -> list[tuple[str, str, str, int]]:
        """Each is a place, a transition, a kind and a weight. A read arc is an input and an output."""
        from satgen.api.net_structure import arcs_of

        return list(arcs_of(self._model))

    def incidence(self) -> NDArray[np.int64]:
        """What each event adds to each place, with a row for each of `variables`."""
        from satgen.api.net_structure import incidence_of

        return incidence_of(self._model)

    def p_invariants(self, *, timeout: float | None = None) -> list[dict[str, int]]:
        """All minimal weightings of places whose sum no transition changes."""
        from satgen.structure.invariants import p_invariants

        with self._within(limits := Limits(seconds(timeout))) as model:
            return _by_name(p_invariants(model, limits.check), self.variables)

    def t_invariants(self, *, timeout: float | None = None) -> list[dict[str, int]]:
        """All minimal numbers of firings that together change nothing."""
        from satgen.structure.invariants import t_invariants

        with self._within(limits := Limits(seconds(timeout))) as model:
            return _by_name(t_invariants(model, limits.check), self.events)

    def with_guards(self, guards: Mapping[str, str], *, timeout: float | None = None) -> Model:
        """A new model, in which each named event, family or label must also meet its condition."""
        from satgen.formats.guards import read_guards
        from satgen.transforms.guarding import with_guards

        with self._within(Limits(seconds(timeout))) as model:
            guarded = Model(with_guards(model, read_guards(model, guards)))
        guarded._file = self._file
        return guarded

    def count(self, **options: Unpack[Options]) -> Count:
        """The number of reachable states. It may reduce a net first, and so be far faster than `generate`."""
        from satgen.solving.count import count_states

        refuse_unknown(options, Options)
        with self._within(limits := limits_from(options)) as model:
            if callable(options.get("algorithm")):
                space = self._generated_by_function(options, model, limits).space
                return Count(space.count(space.reachable()))
            return Count(count_states(model, self._settings(options, limits), limits).states)

    def generate(self, **options: Unpack[Options]) -> StateSpace:
        """The reachable states. `timeout` covers this call, and no later one on the set."""
        from satgen.solving.pipeline import generate

        refuse_unknown(options, Options)
        with self._within(limits := limits_from(options)) as model:
            if callable(options.get("algorithm")):
                return state_space(self._generated_by_function(options, model, limits), self._file)
            return state_space(
                Generation(generate(model, self._settings(options, limits), limits)), self._file
            )

    def restore(self, file: File, **options: Unpack[Options]) -> StateSpace:
        """The reachable states that `StateSpace.save` or `--save` wrote for this model, in their order."""
        from satgen.export.saved_sets import load_space

        refuse_unknown(options, Options)
        with self._within(limits := limits_from(options)) as model:
            path = Path(file).expanduser()
            space = load_space(path, model, self._settings(options, limits), limits)
            return state_space(Generation(space), self._file, os.path.realpath(path))

    def check(self, **keywords: Unpack[QuestionsAndOptions]) -> Results:
        """The properties asked for here, else the model's own, else deadlock.

        With no question it also proves that no assertion or range can fail. It generates no more than it
        must. At a limit it keeps the verdicts that it has.
        """
        from satgen.api.goal_sets import check_with_sets

        refuse_unknown(keywords, QuestionsAndOptions)
        return Results(check_with_sets(lambda: self._model, keywords, self._report))

    def _report(self, keywords: Mapping[str, Any]) -> Report:
        from satgen.solving.check import CheckOptions, check

        with limited(limits := limits_from(keywords)):
            ask, options = partial(questions_from, keywords=keywords), CheckOptions(**manner_from(keywords))
            if not callable(keywords.get("algorithm")):
                return check(self._lazy, ask, self._settings(keywords, limits), limits, options)

            def space_of(model: inner.Model) -> Space[Any]:
                return self._generated_by_function(keywords, model, limits).space

            settings = settings_from({**keywords, "algorithm": None, "order": None})
            return check(self._lazy, ask, settings, limits, options, space_of)

    def measure(self, **keywords: Unpack[MeasureOptions]) -> Measurements:
        """Solves the Markov chain for the questions asked here, else the model's own, else the mean of each
        place and the throughput of each transition. At a limit it keeps the intervals that it has.
        """
        refuse_unknown(keywords, MeasureOptions)
        with self._within(limits := limits_from(keywords)) as model:
            return measured(model, keywords, self._settings(keywords, limits), limits, self._file)

    def simulate(
        self, steps: int = 100, *, seed: int | random.Random | None = None, timeout: float | None = None
    ) -> Trace:
        """A random run, which ends early at a deadlock."""
        from satgen.traces.simulation import Simulation

        if not isinstance(steps, Integral) or steps < 0:
            raise InputError(f"steps must be a whole number from 0 on, not {steps!r}")
        with self._within(limits := Limits(seconds(timeout))) as model:
            simulation = Simulation(model, chance_from(seed))
            simulation.run(steps, limits.check)
            return Trace(simulation.trace())

    def replay(
        self,
        trace: Trace | File | Mapping[str, Any] | Sequence[str | None],
        *,
        final: bool = False,
        timeout: float | None = None,
    ) -> Trace:
        """Follows a trace, a list of events, or what `--json` wrote. Raises `InputError` where it cannot.

        A list gets the silent steps that it lacks. With `final`, the trace must end in a final marking.
        """
        from satgen.formats.stored_traces import read_trace, trace_from
        from satgen.traces.following import follow

        with self._within(limits := Limits(seconds(timeout))) as model:
            if isinstance(trace, str | os.PathLike):
                stored = read_trace(Path(trace).expanduser())
            else:
                stored = trace_from(trace._trace.to_json() if isinstance(trace, Trace) else trace)
            followed, cause = follow(model, stored, limits.check, final)
        if cause or not followed:
            raise InputError(str(cause))
        return Trace(followed)

    def info(self, **options: Unpack[Options]) -> dict[str, Any]:
        """What `satgen info --json` prints."""
        from satgen.solving.overview import overview

        refuse_unknown(options, Options)
        with self._within(limits := limits_from(options)) as model:
            return overview(model, self._settings(options, limits), limits, None)[0]

    def convert(self, file: File) -> None:
        """Writes the model in the format that the ending names, as `satgen convert` does."""
        from satgen.formats.saving import save_model

        save_model(self._model, Path(file).expanduser(), [self._file])

    def draw(self, *, max_size: int | None = None) -> Picture:
        """Places and transitions, or variables and events."""
        return Picture(painter(max_size).net(self._model))

    def __repr__(self) -> str:
        if net := self._lazy.folded:
            return (
                f"<Model {net.name}: {len(net.places)} coloured places, {len(net.transitions)} transitions>"
            )
        return repr(self._model)

    def _repr_html_(self) -> str:
        from satgen.export.net_picture import effect

        model = self._model
        thing, action = ("place", "transition") if model.is_net else ("variable", "event")
        settings = f" ({notebook.valuation(model.parameters)})" if model.parameters else ""
        starts = (
            (shown_place(model, v.name), ", ".join(spelt(v.show(value)) for value in v.initial))
            for v in model.variables
        )
        events = ((captioned_event(model, n), effect(model, event)) for n, event in enumerate(model.events))
        return (
            notebook.table(repr(self)[1:-1] + settings, (), (), 0)
            + notebook.folded(f"{thing}s", notebook.table("", (thing, "initially"), starts, _MOST_ROWS))
            + notebook.folded(f"{action}s", notebook.table("", (action, "effect"), events, _MOST_ROWS))
        )
