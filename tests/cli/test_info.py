import json

from click.testing import CliRunner

from satgen.cli.main import main

MUTEX = """\
places: {a: 1, b: 0, c: 1, d: 0, lock: 1}
transitions:
  enter: {in: [a, lock], out: [b]}
  leave: {in: [b], out: [a, lock]}
  take: {in: [c, lock], out: [d]}
  give: {in: [d], out: [c, lock]}
"""


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def mutex(folder):
    (folder / "mutex.yaml").write_text(MUTEX)
    return folder / "mutex.yaml"


def test_json_has_size_invariants_order_and_sub_relations(tmp_path):
    facts = json.loads(run("info", mutex(tmp_path), "--json").stdout)
    assert (facts["variables"], facts["events"], facts["arcs"], facts["bounded"]) == (5, 4, 12, True)
    assert {"weights": {"b": 1, "d": 1, "lock": 1}, "total": 1} in facts["invariants"]
    assert sorted(name for level in facts["order"]["levels"] for name in level) == [
        "a",
        "b",
        "c",
        "d",
        "lock",
    ]
    assert list(facts["sub_relations"]) == ["enter", "leave", "take", "give"]


def test_a_saved_order_is_read_back(tmp_path):
    order = tmp_path / "order.txt"
    shown = run("info", "kanban", "-p", "N=5", "--order", "auto", "--save-order", order, "--json")
    again = run("info", "kanban", "-p", "N=5", "--order", order, "--json")
    assert json.loads(shown.stdout)["order"]["levels"] == json.loads(again.stdout)["order"]["levels"]
    counted = run("count", "kanban", "-p", "N=5", "--order", order, "--json")
    assert json.loads(counted.stdout)["states"] == "2546432"


def test_the_model_is_never_overwritten(tmp_path):
    file = mutex(tmp_path)
    assert run("info", file, "--save-order", file).exit_code == 2
    assert file.read_text() == MUTEX


def test_long_lists_are_cut_unless_asked_for():
    assert "more; --all prints them" in run("info", "phils", "-p", "N=30").stdout
    assert "more; --all" not in run("info", "phils", "-p", "N=30", "--all").stdout


def test_an_infinite_event_model_gets_an_order(tmp_path):
    file = tmp_path / "counter.yaml"
    file.write_text("variables: {x: 0}\nevents:\n  step: {do: {x: x + 1}}\n")
    assert json.loads(run("info", file, "--json").stdout)["order"]["levels"] == [["x"]]
