"""How questions are given: states, lists, and the names of properties."""

import io

import numpy as np
import pytest

import satgen
from tests.commands import invoke, json_of, written

# Each flag can be set, but never both.
EITHER = """
variables: {a: false, b: false}
events:
  left: {when: not b, do: {a: true}}
  right: {when: not a, do: {b: true}}
properties:
  - apart: {invariant: not (a and b)}
  - quiet: {invariant: not a}
  - left: {reachable: a}
"""
FORMULAS = "<property-set>{}</property-set>".format(
    "".join(
        f"<property><id>{truth}-one</id><formula><{truth}/></formula></property>"
        for truth in ("true", "false")
    )
)


@pytest.fixture(scope="module")
def either():
    return satgen.load(EITHER)


@pytest.mark.parametrize("state", [{"a": True, "b": True}, {"a": True, "b": False}, {"b": True}, {}])
def test_a_dict_is_a_state_as_for_where(either, state):
    space = either.generate()
    for results in (either.check(reachable=state), space.check(reachable=state)):
        assert [verdict.value for verdict in results] == [state != {"a": True, "b": True}]
    assert either.check(invariant=state)[0].value == (space.where(state) == space)


def test_states_and_formulas_share_a_list(either):
    results = either.check(reachable=["a", {"a": True, "b": True}])
    assert [(verdict.id, verdict.value) for verdict in results] == [
        ("reachable a", True),
        ("reachable {'a': True, 'b': True}", False),
    ]
    with pytest.raises(satgen.InputError, match="unknown name 'c'"):
        either.check(reachable={"c": 1})


LISTS = ("bound", "ctl", "ltl", "formulas", "property", "fair", "fair_events", "weak_fair", "strong_fair")


@pytest.mark.parametrize("keyword", [*LISTS, "technique", "order", "deadlock", "bounds"])
def test_a_dict_is_no_list(either, keyword):
    with pytest.raises(satgen.InputError, match=keyword):
        either.check(**{keyword: {"a": True, "b": True}})


@pytest.mark.parametrize("keyword", ["reachable", "invariant", "ctl", "fair", "order"])
def test_other_iterables_are_no_lists_either(either, keyword):
    sets = [] if keyword in ("reachable", "invariant") else [either.generate()]
    for value in ({"a", "b"}, {"a": 1, "b": 1}.keys(), b"", io.StringIO("a\nb"), *sets):
        with pytest.raises(satgen.InputError, match=keyword):
            either.check(**{keyword: value})


def test_whatever_holds_formulas_in_an_order_is_a_list(either):
    for value in (("a", "b"), iter("ab"), np.array(["a", "b"]), {1: "a", 2: "b"}.values()):
        assert [verdict.id for verdict in either.check(reachable=value)] == ["reachable a", "reachable b"]


def test_properties_are_chosen_by_name(either, tmp_path):
    def ids(*arguments, code=0):
        return [each["id"] for each in json_of("check", model, *arguments, code=code)["results"]]

    model, formulas = written(tmp_path, EITHER), written(tmp_path, FORMULAS, "formulas.xml")
    assert ids("--property", "left", "--deadlock", "--property", "apart") == ["left", "deadlock", "apart"]
    assert ids("--property", "quiet", code=1) == ["quiet"]
    assert ids("--property", "false-one", "--formulas", formulas, "--property", "left") == [
        "false-one",
        "left",
    ]
    assert [verdict.id for verdict in either.check(property=["left", "apart"])] == ["left", "apart"]
    assert not either.generate().check(property="quiet")
    assert len(either.check(property=[])) == 0


def test_an_unknown_property_is_refused(either, tmp_path):
    run = invoke("check", written(tmp_path, EITHER), "--property", "aprat")
    assert run.exit_code == 2 and "--property: no property is called 'aprat'" in run.stderr
    with pytest.raises(satgen.InputError, match="choose from 'apart', 'quiet', 'left'"):
        either.check(property="zzz")
