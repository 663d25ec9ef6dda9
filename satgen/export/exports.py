"""States as CSV, and the reachability graph in Aldebaran's format."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO
from urllib.parse import quote

from satgen.formats.cell_text import csv_text, spelt
from satgen.model.model import Variable
from satgen.model.valuation import event_label
from satgen.spaces.flat.transfer import states_initial_first
from satgen.spaces.space import Space

_FIELDS_AT_ONCE = 1 << 16


def write_csv(space: Space[Any], stream: BinaryIO) -> None:
    rows, batch = _rows(space), _FIELDS_AT_ONCE // (len(space.model.variables) + 1) + 1
    while True:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(islice(rows, batch))
        if not text.tell():
            return
        stream.write(text.getvalue().encode())


def _rows(space: Space[Any]) -> Iterator[Any]:
    variables = space.model.variables
    yield [csv_text(variable.name) for variable in variables]
    worded = [(index, words) for index, variable in enumerate(variables) if (words := _words_of(variable))]
    for state in states_initial_first(space):
        row: list[Any] = list(state)
        for index, words in worded:
            row[index] = words[row[index]]
        yield row


def _words_of(variable: Variable) -> dict[int, str]:
    values = (0, 1) if variable.kind == "boolean" else [number for number, _ in variable.symbols]
    return {value: csv_text(spelt(variable.show(value))) for value in values}


def write_aut(space: Space[Any], stream: BinaryIO) -> None:
    """State 0 is the format's one initial state; unless the model has just one, it is an added root."""
    import numpy as np

    from satgen.export.reachability_graph import ReachabilityGraph
    from satgen.kernels.listing.aldebaran import MOST_BYTES_BESIDE_LABEL, print_edges

    model, graph = space.model, ReachabilityGraph(space)
    names = [_label(event_label(model, event)) for event in range(len(model.events))]
    shift, start = int(graph.initial_count != 1), "init"
    while start in names:
        start += "_"
    from_root = graph.initial_count * shift
    stream.write(f"des (0,{from_root + graph.count_edges()},{graph.state_count + shift})\n".encode())
    for number in range(from_root):
        space.limits.check()
        stream.write(f'(0,"{start}",{number + 1})\n'.encode())
    labels = [f',"{name}",'.encode() for name in names]
    starts, letters = np.cumsum([0, *map(len, labels)]), np.frombuffer(b"".join(labels), np.uint8)
    line_lengths = np.diff(starts) + MOST_BYTES_BESIDE_LABEL
    for sources, events, targets in graph.edges():
        text = np.empty(line_lengths[events].sum(), np.uint8)
        length = print_edges(len(events), sources + shift, events, targets + shift, starts, letters, text)
        stream.write(text.data[:length])


def _label(name: str) -> str:
    """The format has no escapes, so what could end a label is percent-encoded."""
    return "".join(
        quote(c, errors="surrogatepass") if c in '"%\\' or not c.isprintable() else c for c in name
    )
