"""Traces as `check --json` and `simulate --json` write them, or as a plain list of events."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.text import did_you_mean, read_text


class StoredTrace(NamedTuple):
    events: Sequence[str | None]  # ids or labels; None stands for any silent transition
    steps: Sequence[Mapping[str, Any]] | None = None  # the initial state, then what each event changed
    loop: int | None = None


def read_trace(file: Path, result_id: str | None = None) -> StoredTrace:
    try:
        data = json.loads(read_text(file))
    except json.JSONDecodeError as error:
        cause = f"a trace must be JSON, as --json writes it: {error.msg}"
        raise InputError(cause, Location(str(file), error.lineno, error.colno)) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is too deep, or a number is too long", Location(str(file))) from None
    return trace_from(data, Location(str(file)), result_id)


def trace_from(data: Any, where: Location | None = None, result_id: str | None = None) -> StoredTrace:
    """Of several results it takes the one with that id, or else the first that fails and has a trace."""
    results = [result for result in _results(data) if "trace" in result]
    if result_id is not None:
        ids = [str(result.get("id")) for result in results]
        if result_id not in ids:
            raise InputError(f"no result {result_id!r} has a trace{did_you_mean(result_id, ids)}", where)
        results = [results[ids.index(result_id)]]
    if not results:
        raise InputError("there is no trace in it", where)
    result = min(results, key=lambda result: result.get("passed") is not False)
    events, steps, loop = result["trace"], result.get("steps"), result.get("loop")
    if not _is_list_of(events, str | None):
        raise InputError("`trace` must be a list of the names of events", where)
    if steps is not None and not (_is_list_of(steps, Mapping) and len(steps) == len(events) + 1):
        raise InputError("`steps` must list the initial state, and then the changes of each event", where)
    if loop is not None and not (type(loop) is int and 0 <= loop < len(events)):
        raise InputError("`loop` must be the number of a state before the last", where)
    return StoredTrace(events, steps, loop)


def _results(data: Any) -> Iterator[Mapping[str, Any]]:
    if isinstance(data, list | tuple):
        yield {"trace": data}
    elif isinstance(data, Mapping):
        yield data
        for key in ("files", "results"):
            for part in data[key] if _is_list_of(data.get(key), Mapping) else ():
                yield from _results(part)


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, kind) for item in value)
