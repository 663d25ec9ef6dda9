"""Symbolic breadth-first search that takes the image of all the states seen, not just of the newest."""

from __future__ import annotations

from satgen.scheduling.task import Task
from satgen.techniques.frontier import search, space_for


def run(task: Task) -> None:
    search(task, space_for(task), frontier=False)
