"""`--stats`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from satgen.limits import Limits

if TYPE_CHECKING:
    from satgen.export.statistics import Observer, Statistics

stats_option = click.option(
    "--stats",
    "with_stats",
    is_flag=True,
    help="Show nodes and domain size by level and cache hits, also after a limit.",
)


class Stats:
    """Unless `wanted`, it does nothing and shows nothing."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted
        self._observer: Observer | None = None
        self._parts: list[Statistics] = []

    @contextmanager
    def watching(self, limits: Limits) -> Iterator[None]:
        if not self._wanted:
            yield
            return
        from satgen.export.statistics import Observer

        limits.observer = self._observer = Observer()
        try:
            yield
        finally:
            limits.is_work_over = True

    def collect(self, stopped: bool, only_finished: bool = False) -> None:
        if self._observer:
            self._parts = [
                part for part in self._observer.report(stopped) if part.finished or not only_finished
            ]

    def to_json(self) -> dict[str, Any]:
        return {"stats": [part.to_json() for part in self._parts]} if self._observer else {}

    def show(self) -> None:
        if self._observer and not self._parts:
            click.echo("\nno diagram to show; if reductions alone gave the answer, try --no-reductions")
        for number, part in enumerate(self._parts, 1):
            title = "the reachable set" if part.finished else "the unfinished store"
            which = f" of part {number} of {len(self._parts)}" if len(self._parts) > 1 else ""
            click.echo("\n".join([f"\n{title}{which}, top level first", *_table(part), _cache_line(part)]))


def _table(part: Statistics) -> list[str]:
    from satgen.formats.cell_text import printable

    rows = [("level", "nodes", "domain", "variables")]
    for depth, (variables, nodes, domain) in enumerate(part.levels):
        rows.append(
            (str(len(part.levels) - depth), f"{nodes:,}", f"{domain:,}", printable(" ".join(variables)))
        )
    rows.append(("all", f"{sum(level.nodes for level in part.levels):,}", "", ""))
    widths = [*(max(len(row[column]) for row in rows) for column in range(3)), 0]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]


def _cache_line(part: Statistics) -> str:
    hits, misses = part.usage.cache_hits, part.usage.cache_misses
    rate = "unused" if part.hit_rate is None else f"{part.hit_rate:.1%} hits"
    return f"cache: {rate} ({hits:,} hits, {misses:,} misses); {part.usage.collections:,} garbage collections"
