"""States as CSV, and the reachability graph in Aldebaran's format."""

from __future__ import annotations

import csv
import io
import shutil
import tempfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO
from urllib.parse import quote

from satgen.export.listing import Listing
from satgen.formats.cell_text import csv_text, spelt
from satgen.model.model import Variable
from satgen.model.valuation import event_label

_FIELDS_AT_ONCE = 1 << 16


def write_csv(listing: Listing, stream: BinaryIO) -> None:
    rows, batch = _rows(listing), _FIELDS_AT_ONCE // (len(listing.model.variables) + 1) + 1
    while True:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(islice(rows, batch))
        if not text.tell():
            return
        stream.write(text.getvalue().encode())


def _rows(listing: Listing) -> Iterator[Any]:
    variables = listing.model.variables
    yield [csv_text(variable.name) for variable in variables]
    worded = [(index, words) for index, variable in enumerate(variables) if (words := _words_of(variable))]
    for state in listing:
        row: list[Any] = list(state)
        for index, words in worded:
            row[index] = words[row[index]]
        yield row


def _words_of(variable: Variable) -> dict[int, str]:
    values = (0, 1) if variable.kind == "boolean" else [number for number, _ in variable.symbols]
    return {value: csv_text(spelt(variable.show(value))) for value in values}


def write_aut(listing: Listing, stream: BinaryIO) -> None:
    """State 0 is the format's one initial state; unless the model has just one, it is an added root."""
    labels = [_label(event_label(listing.model, event)) for event in range(len(listing.model.events))]
    shift, start = int(listing.initial != 1), "init"
    while start in labels:
        start += "_"
    # The first line counts the transitions, so they wait on disk until all are known.
    with tempfile.TemporaryFile() as body:
        transitions = listing.initial * shift
        body.writelines(f'(0,"{start}",{number + 1})\n'.encode() for number in range(transitions))
        for source, state in enumerate(listing, shift):
            lines = [f'({source},"{labels[event]}",{to + shift})\n' for event, to in listing.moves(state)]
            transitions += len(lines)
            body.write("".join(lines).encode())
        stream.write(f"des (0,{transitions},{listing.count + shift})\n".encode())
        body.seek(0)
        shutil.copyfileobj(body, stream)


def _label(name: str) -> str:
    """The format has no escapes, so what could end a label is percent-encoded."""
    return "".join(
        quote(c, errors="surrogatepass") if c in '"%\\' or not c.isprintable() else c for c in name
    )
