"""Symbolic breadth-first search that takes the image of the frontier: the states that were reached last."""

from __future__ import annotations

from satgen.scheduling.task import Task
from satgen.symbolic.searching import search_forward


def run(task: Task) -> None:
    search_forward(task, frontier=True)
