"""`--stats`."""

import json
import subprocess
import sys

import pytest

from satgen.export.statistics import Observer
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Event, Model
from satgen.spaces.mdd.space import MddSpace
from satgen.structure.ordering.order_file import declared_order
from tests.commands import invoke, json_of, written

BUFFER = "places: {free: 600, full: 0}\ntransitions: {put: 300*free -> 300*full}\norder: [free, full]\n"
ENGINES = [(), ("--algorithm", "V"), ("--backend", "bdd"), ("--backend", "tbd")]


@pytest.mark.parametrize("command", [("count",), ("check", "--bound", "full")])
def test_levels_of_a_small_diagram(tmp_path, command):
    file = written(tmp_path, BUFFER)
    (stats,) = json_of(*command, file, "--stats")["stats"]
    assert stats["of"] == "reachable"
    assert stats["levels"] == [
        {"variables": ["free"], "nodes": 1, "domain": 3},
        {"variables": ["full"], "nodes": 3, "domain": 3},
    ]
    assert "    1      3       3  full\n" in invoke(*command, file, "--stats").stdout
    assert "stats" not in json_of(*command, file)


@pytest.mark.parametrize("engine", ENGINES)
def test_levels_add_up_to_the_final_nodes(engine):
    answer = json_of("count", "kanban", "-p", "N=3", "--stats", *engine)
    (stats,) = answer["stats"]
    assert sum(level["nodes"] for level in stats["levels"]) == answer["final_nodes"]
    assert stats["cache_hit_rate"] == stats["cache_hits"] / (stats["cache_hits"] + stats["cache_misses"]) > 0


@pytest.mark.parametrize("net", ["kanban -p N=200", "slot -p N=40"])
def test_a_reduced_net_shows_only_the_parts_that_were_generated(net):
    answer = json_of("count", *net.split(), "--order", "auto", "--stats")
    assert all(part["of"] == "reachable" for part in answer["stats"])
    assert (
        sum(level["nodes"] for part in answer["stats"] for level in part["levels"]) == answer["final_nodes"]
    )


@pytest.mark.parametrize("command", ["count", "check"])
@pytest.mark.parametrize("engine", [(), ("--backend", "bdd", "--order", "declared")])
def test_a_timeout_shows_the_store_and_no_count(command, engine, time_runs_out):
    time_runs_out(after_pauses=4 if engine else 12)
    asked = ("--reversible",) if command == "check" else ()
    answer = json_of(command, "queen", "-p", "N=18", "--stats", "--timeout", 500, *asked, *engine, code=3)
    (stats,) = answer["stats"]
    assert (answer["error"], stats["of"]) == ("timeout", "store") and "states" not in answer
    assert sum(level["nodes"] for level in stats["levels"]) > 100


def test_a_race_that_runs_out_of_memory_shows_a_trial_that_it_dropped():
    def count(options):
        command = [sys.executable, "-m", "satgen", "count", "queen", "--stats", "--json", *options.split()]
        return subprocess.run(command, capture_output=True, text=True)

    at_rest = json.loads(count("-p N=4").stdout)["peak_rss"]  # varies with how the system maps libraries
    run = count(f"-p N=18 --memory {at_rest + (30 << 20)}")
    answer = json.loads(run.stdout)
    assert (run.returncode, answer["error"], run.stderr.count("\n")) == (3, "memory", 1)
    (stats,) = answer["stats"]
    assert stats["of"] == "store" and sum(level["nodes"] for level in stats["levels"]) > 100


def test_the_furthest_space_is_reported_after_it_was_freed():
    model, limits = load_model("queen", {"N": 18}), Limits()
    limits.observer = Observer()
    misses = []
    for slices in (1, 8, 2):
        run = MddSpace(model, declared_order(model), limits).saturation()
        assert not any(run.advance() for _ in range(slices))
        misses.append(run.space.usage().cache_misses)
    (statistics,) = limits.observer.report(stopped=True)
    assert statistics.usage.cache_misses == misses[1] > misses[2]


def test_independent_parts_have_a_table_each(monkeypatch):
    first, second = (load_model("slot", {"N": n}) for n in (25, 26))
    shift = len(first.variables)
    places = [place._replace(name=f"other {place.name}") for place in second.variables]
    events = [
        Event(f"other {event.name}", tuple(arc._replace(variable=arc.variable + shift) for arc in event.arcs))
        for event in second.events
    ]
    both = Model("both", (*first.variables, *places), (*first.events, *events))
    monkeypatch.setattr("satgen.loading.load_model", lambda *_: both)
    monkeypatch.setattr("satgen.racing.race.Race.probe", lambda _: None)  # so the net is reduced
    answer = json_of("count", "both", "--stats")
    assert len(answer["stats"]) == 2
    assert (
        sum(level["nodes"] for part in answer["stats"] for level in part["levels"]) == answer["final_nodes"]
    )
