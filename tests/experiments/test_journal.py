from contextlib import closing
from dataclasses import replace

import pytest

from satgen.errors import InputError
from satgen.experiments.cells import Sweep
from satgen.experiments.journal import FILE_NAME, History, Journal, find_sweeps, read_sweep
from satgen.experiments.machine import Host, this_machine
from satgen.experiments.sweep import still_holds
from tests.experiments.samples import CELL, STAMP, counted

CELLS = [replace(CELL, key=key) for key in "ab"]


def fill(folder):
    with closing(Journal(folder)) as journal:
        journal.begin(Sweep("made", CELLS))
        for states, cell in enumerate(CELLS):
            journal.record(cell, counted(states))


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_goes_on(tmp_path):
    fill(tmp_path)
    path = tmp_path / FILE_NAME
    whole = path.read_bytes()
    ends = [at for at, byte in enumerate(whole) if byte == ord("\n")][1:]
    for cut in [*range(0, len(whole), 37), *ends]:
        path.write_bytes(whole[:cut])
        with closing(Journal(tmp_path)) as journal:
            journal.record(CELLS[0], counted(99))
        states = [result["states"] for result in History(tmp_path).results.values()]
        assert states == [str(number) for number, end in enumerate(ends) if end <= cut] + ["99"]


def test_one_sweep_at_a_time(tmp_path):
    with closing(Journal(tmp_path)), pytest.raises(InputError, match="another sweep is writing"):
        Journal(tmp_path)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"format": 2}', "have format 2"),
        ('{"cells": []}', "have format None"),
        ('{"format": 1}', "not a plan or a result"),
    ],
)
def test_foreign_results_are_refused_and_left_alone(tmp_path, line, cause):
    (tmp_path / FILE_NAME).write_text(line)
    with pytest.raises(InputError, match=f"{FILE_NAME}:1: .*{cause}"):
        Journal(tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == line


def test_sweeps_are_found_in_their_folder_or_its_parent(tmp_path):
    with pytest.raises(InputError, match="satgen run"):
        find_sweeps(tmp_path)
    fill(tmp_path / "made")
    assert find_sweeps(tmp_path) == find_sweeps(tmp_path / "made") == [tmp_path / "made"]
    assert read_sweep(tmp_path / "made").cells == CELLS
    with pytest.raises(InputError, match="the last revision is 1"):
        read_sweep(tmp_path / "made", 2)


@pytest.mark.parametrize(
    ("ended", "now", "holds"),
    [
        ({}, {}, True),
        ({}, {"timeout": None, "memory": 2**32}, True),
        ({}, {"timeout": 6}, True),
        ({}, {"timeout": 4}, False),
        ({}, {"memory": 2**26}, False),
        ({"machine": this_machine() | {"processor": "another"}}, {}, False),
        ({"error": "timeout"}, {}, True),
        ({"error": "timeout"}, {"timeout": 20}, False),
        ({"error": "timeout"}, {"timeout": None}, False),
        ({"error": "memory"}, {}, True),
        ({"error": "memory"}, {"memory": 2**31}, False),
        ({"error": "unbounded"}, {"timeout": 20}, True),
        ({"error": "killed"}, {}, False),
        ({"error": "internal"}, {}, False),
    ],
)
def test_a_result_is_reused_while_the_limits_would_not_change_it(ended, now, holds):
    result = STAMP | {"timeout": 10, "total_seconds": 5, "peak_rss": 2**27} | ended
    cell = replace(CELL, **{"timeout": 10} | now)
    assert still_holds(result, cell, [Host(this_machine(), 2**30)]) is holds
