"""`satgen attractors` and `StateSpace.attractors`."""

import pytest

import satgen
from tests.commands import invoke, json_of, written

OSCILLATORS = "".join(f"a{number}, in{number} & !a{number}\n" for number in range(70))


@pytest.mark.parametrize("engine", [(), ("--backend", "bdd"), ("--backend", "tbd"), ("--algorithm", "bfs")])
def test_the_philosophers_end_in_two_deadlocks(engine):
    found = json_of("attractors", "phils", "-p", "N=4", *engine)
    assert found == {"attractors": "2", "attractor_states": "2", "deadlocks": "2"}


def test_too_many_to_list(tmp_path):
    file = written(tmp_path, OSCILLATORS, "many.bnet")
    figures = {"attractors": str(2**70), "attractor_states": str(3**70), "deadlocks": "1"}
    assert json_of("attractors", file) == figures
    text = invoke("attractors", file, "--show", 2).stdout
    assert "attractor 2: 2 states\n  always true: in" in text and f"and {2**70 - 2} more" in text
    found = satgen.load(file).generate().attractors()
    assert (found.count(), found.states.count(), next(iter(found)).count()) == (2**70, 3**70, 1)
    with pytest.raises(OverflowError, match="use count"):
        len(found)


def test_each_is_a_set_of_the_space():
    space = satgen.load("targets, factors\na, in & !a\n").generate()
    fixed, cycle = found = space.attractors()
    assert list(fixed) == [{"a": False, "in": False}]
    assert cycle == space.where({"in": True}) == cycle.successors()
    assert len(found) == 2 and found.states == fixed | cycle


def test_a_state_that_only_loops_is_no_deadlock(tmp_path):
    file = written(
        tmp_path, "places: {p: 1, q: 0}\ntransitions: {go: {in: p, out: q}, stay: {in: q, out: q}}"
    )
    assert json_of("attractors", file) == {"attractors": "1", "attractor_states": "1", "deadlocks": "0"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("places: {p: {tokens: 0, range: 0..3}}\ntransitions: {t: {out: p}}", 2),
        ("places: {p: 0}\ntransitions: {t: {out: p}}", 3),
    ],
)
def test_faults_and_unbounded_nets_are_reported_as_by_count(tmp_path, text, code):
    file = written(tmp_path, text)
    ours, counts = (json_of(command, file, code=code) for command in ("attractors", "count"))
    assert (ours["error"], ours["message"]) == (counts["error"], counts["message"])


def test_a_limit_gives_no_figure_and_leaves_the_space_usable(time_runs_out):
    space = satgen.load("kanban", N=40).generate()
    time_runs_out(0)
    with pytest.raises(satgen.TimeLimit):
        space.attractors(timeout=600)
    assert list(space.attractors()) == [space]
