"""The questions of `measure`: those typed, those of a property file, or else the model's own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats.parameters import Offered
from satgen.formats.prism.questions import MeasureReader, words_in
from satgen.formats.questions import unknown_property
from satgen.formats.source import Source
from satgen.formats.text import read_text
from satgen.model import reals
from satgen.model.measures import LongRunReward, Measure
from satgen.model.model import Model
from satgen.model.queries import places_of, tokens_in, transitions_of
from satgen.model.stochastic import Reward


class MeasureQuestions:
    """What the user asks, before the model is read. A parameter may be the model's, or a question's."""

    def __init__(
        self,
        queries: Sequence[str] = (),
        file: Source | Path | None = None,
        only: Sequence[str] = (),
        parameters: Mapping[str, int | str] = {},
        prefix: str = "--",
        has_default: bool = True,
    ) -> None:
        """`only` names some of the model's or the file's properties. `prefix` is for errors.

        Without `has_default`, to ask nothing is not to ask the model's own questions.
        """
        self._has_default = has_default
        self._queries, self._file, self._only, self._prefix = queries, file, only, prefix
        self._text = read_text(file) if file else ""
        self._parameters = parameters
        self._unclaimed = set(parameters)

    def model_parameters(self) -> dict[str, int | str]:
        """Those to read the model with. One that a question names need not be the model's."""
        words = words_in(" ".join([*self._queries, self._text]))
        self._unclaimed &= words
        given = dict(self._parameters)
        for name in self._unclaimed:
            given[name] = offered = Offered(given[name])
            offered.on_taken = partial(self._unclaimed.discard, name)
        return given

    def read(self, model: Model, check: Callable[[], None]) -> list[Measure]:
        reader = MeasureReader(model, {name: self._parameters[name] for name in self._unclaimed}, check)
        listed = reader.property_file(self._text, str(self._file), self._only) if self._file else []
        typed = [reader.query(text, Location(f"{self._prefix}query")) for text in self._queries]
        for name in sorted(self._unclaimed - reader.used):
            raise InputError(f"unknown parameter {name!r}: no question has a constant of that name")
        if self._only:
            return [*typed, *self._chosen([*(model.measures or standard_measures(model)), *listed], reader)]
        if self._file and not listed:
            raise InputError("this file holds no property", Location(str(self._file)))
        if typed or listed or not self._has_default:
            return [*typed, *listed]
        return list(model.measures or standard_measures(model))

    def _chosen(self, known: Sequence[Measure], reader: MeasureReader) -> Iterator[Measure]:
        for name in dict.fromkeys(self._only):
            if not (found := [measure for measure in known if measure.id == name]):
                names = [*reader.property_names, *(measure.id for measure in known)]
                raise unknown_property(name, list(dict.fromkeys(names)), Location(f"{self._prefix}property"))
            yield from found


def standard_measures(model: Model) -> Iterator[Measure]:
    """The long-run mean of each place or variable, and the throughput of each transition or event."""
    for name, members in places_of(model).items():
        if all(model.variables[member].kind != "enumeration" for member in members):
            yield Measure(f"mean({name})", LongRunReward(Reward(reals.integer(tokens_in(members)))))
    for name, members in transitions_of(model).items():
        yield Measure(
            f"throughput({name})", LongRunReward(Reward(impulses=dict.fromkeys(members, reals.ONE)))
        )
