"""The fields of a result that a table can show."""

from __future__ import annotations

from typing import NamedTuple

_MB = 2**20


class Metric(NamedTuple):
    """A field of a result that gets a column under each method."""

    field: str
    heading: str
    meaning: str
    unit: int | None = None  # what to divide by; None for a whole number
    is_text: bool = False


SECONDS = Metric("seconds", "sec", "seconds for the relations and the reachable set alone", 1)
CHECK_SECONDS = Metric("seconds", "sec", "seconds for all but reading the model", 1)
TOTAL_SECONDS = Metric(
    "total_seconds",
    "total",
    "seconds with reading, reductions and the search for an order",
    1,
)
PEAK_BYTES = Metric("peak_bytes", "MB", "peak of nodes, tables and caches in the order used", _MB)
PEAK_RSS = Metric("peak_rss", "RSS MB", "peak of the process", _MB)
UNIONS = Metric("unions", "Or", "unions made to update the relation")
WORK = Metric("work", "work", "millions of kernel steps for the relations and the reachable set", 10**6)

OF_A_COUNT = (
    WORK,
    Metric("peak_nodes", "peak nodes", "the most nodes at once in the order used"),
    Metric("final_nodes", "final nodes", "nodes of the reachable set, after any reductions"),
    Metric("levels", "levels", "levels of the diagram, after any reductions"),
    Metric("technique", "technique", "what counted the states", is_text=True),
)
OF_ANY_TASK = (
    TOTAL_SECONDS,
    PEAK_RSS,
    Metric("memory_allowed", "MB allowed", "the memory limit", _MB),
    Metric("timeout", "sec allowed", "the time limit", 1),
    Metric("repeat", "run", "which of the repeats is shown"),
    Metric("finished", "finished", "when it was measured", is_text=True),
    Metric("satgen", "version", "the satgen that measured it", is_text=True),
    Metric("model_hash", "model hash", "the fingerprint of the model", is_text=True),
)
