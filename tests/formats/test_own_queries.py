"""A query in a TAPAAL or GreatSPN file is checked, or is a result that says it is unsupported."""

import json
from html import escape
from pathlib import Path

import pytest
from click.testing import CliRunner

import satgen
from satgen.cli.main import main
from satgen.errors import ModelWarning, Unsupported
from satgen.loading import load_model
from tests.formats.net_files import element, fireable, tokens

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "cases"

# The two tokens of A.in go through the shared place to B.out, and then nothing can fire.
LINE = """<pnml><shared-place name="mid" initialMarking="0"/><constant name="N" value="2"/>
<net id="A" active="true"><place id="P0" name="in" initialMarking="2"/><place id="P1" name="mid"/>
<transition id="T0" name="put"/><arc source="P0" target="T0"/><arc source="T0" target="P1"/></net>
<net id="B" active="true"><place id="P0" name="mid"/><place id="P1" name="out"/>
<transition id="T0" name="get"/><arc source="P0" target="T0"/><arc source="T0" target="P1"/></net>
<net id="C" active="false"><place id="off" name="off"/></net>
</pnml>"""


def _with(text, *parts):
    return text.replace("</pnml>", "".join(parts) + "</pnml>")


def _text(query, attributes=""):
    return f'<query name="q" query="{escape(query)}" {attributes}/>'


def _xml(logic, *tags):
    *operators, formula = tags
    for operator in reversed(operators):
        formula = element(operator, formula)
    return f'<query name="q" type="{logic}"><formula>{formula}</formula></query>'


def _is(place, number):
    return element("integer-eq", tokens(place), element("integer-constant", number))


def test_a_false_query_fails():
    (result,) = satgen.load(CASES / "tapaal-own-query.tapn").check()
    assert (result.id, result.value, result.passed) == ("at most one busy", False, False)


@pytest.mark.parametrize(
    ("query", "value"),
    [
        (_text("EF B.out = 2"), True),
        (_text("E<> B.out == 2 and A.in > 0"), False),
        (_text("AG A.in + mid + B . out = N"), True),
        (_text("A[] !(deadlock) || B.out >= 2"), True),
        (_text("AG not (A.mid = 2) and true"), False),
        (_text("EF (A.in - mid) * B.out = 1"), True),
        (_text("AF DEADLOCK"), True),
        (_text("EG B.out < 2"), False),
        (_text("EF mid != 0", 'active="false"'), True),
        (_xml("CTL", "exists-path", "finally", _is("B.out", 3)), False),
        (_xml("Default", "all-paths", "next", fireable("B.get")), True),
        (_xml("CTL", "all-paths", "globally", "exists-path", "finally", _is("A.in", 2)), False),
        (_xml("CTL", "all-paths", "globally", "all-paths", "next", _is("mid", 1)), False),
        (_xml("LTL", "all-paths", "finally", "globally", _is("B.out", 2)), True),
        (_xml("LTL", "all-paths", "globally", "finally", fireable("A.put")), False),
        (_xml("LTL", "exists-path", "finally", _is("mid", 2)), True),
    ],
)
def test_queries_are_checked_and_survive_conversion(tmp_path, query, value):
    model = satgen.load(_with(LINE, query))
    model.convert(tmp_path / "line.yaml")
    for each in (model, satgen.load(tmp_path / "line.yaml")):
        assert [(result.id, result.value) for result in each.check()] == [("q", value)]


@pytest.mark.parametrize(("logic", "value"), [("CTL", True), ("LTL", False)])
def test_the_type_decides_what_next_means_at_a_deadlock(logic, value):
    dead = '<pnml><net id="A" active="true"><place id="p" initialMarking="1"/></net></pnml>'
    assert satgen.load(_with(dead, _xml(logic, "all-paths", "next", _is("A.p", 0)))).check()[0].value is value


REACHABLE = _text("EF B.out = 2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (_with(LINE, _text("EF C.off = 0", 'active="false"')), "C.off"),
        (_with(LINE, _text("EF out = 2")), "out"),
        (_with(LINE, _text("EF (mid")), "expected"),
        (_with(LINE, '<query name="q"/>'), "is not EF"),
        (_with(LINE, _xml("SMC", "finally", "<true/>")), "SMC"),
        (_with(LINE, _xml("HyperLTL", "all-paths", "finally", "<true/>")), "HyperLTL"),
        (_with(LINE, _xml("CTL", "control", "all-paths", "globally", "<true/>")), "<control>"),
        (_with(LINE, _xml("LTL", "exists-path", "next", "<true/>")), "some path"),
        (_with(LINE, _xml("LTL", "exists-path", "globally", "finally", "<true/>")), "neither"),
        (_with(LINE, REACHABLE, '<feature isGame="true"/>'), "game"),
        (_with(LINE.replace('name="get"', 'name="get" player="1"'), REACHABLE), "game"),
        (_with(LINE.replace('name="out"', 'name="out" invariant="&lt;= 1"'), REACHABLE), "depend on time"),
        (_with(LINE, _text("AF deadlock"), '<feature isTimed="true"/>'), "wait for ever"),
        ('<pnml><net><place id="p" initialMarking="1"/><queries name="q"/></net></pnml>', "TAPAAL 2"),
    ],
    ids=range(14),
)
def test_what_cannot_be_checked_is_unsupported(text, words):
    with pytest.warns(ModelWarning) as caught:
        (result,) = satgen.load(text).check()
    assert words in str(caught[-1].message)
    assert (result.value, type(result.error)) == (None, Unsupported)


def test_queries_are_not_asked_of_one_component():
    with pytest.warns(ModelWarning, match="all the active components"):
        assert satgen.load(_with(LINE, REACHABLE), net_name="A").check()[0].value is None


def test_queries_with_one_name_are_told_apart():
    model = load_model(_with(LINE, REACHABLE * 3))
    assert [asked.id for asked in model.properties] == ["q", "q (2)", "q (3)"]


@pytest.mark.parametrize("techniques", [(), ("unfolding", "coloured-walk", "skeleton")])
def test_queries_about_a_coloured_net(tmp_path, techniques):
    queries = _text("AG Main.lot <= 1"), _text("AG lot <= 2"), _text("EF deadlock and Main.street = 1")
    disabled = _xml("CTL", "exists-path", "finally", "negation", fireable("Main.park"))
    path = tmp_path / "cars.tapn"
    path.write_text(_with((CASES / "tapaal-coloured-inhibitor.tapn").read_text(), *queries, disabled))
    flags = [f"--technique={name}" for name in techniques]
    run = CliRunner().invoke(main, ["check", str(path), "--json", *flags])
    assert [result["value"] for result in json.loads(run.stdout)["results"]] == [False, True, True, True]
    assert run.exit_code == 1


def test_greatspns_formulas_are_unsupported():
    formulas = '<formula language="CTL" expr="EF deadlock"/><formula language="LTL">G #p == 1</formula>'
    text = f"""<project><gspn name="n"><nodes><place name="p" marking="1"/></nodes></gspn>
        <measures gspn-name="n"><formulas><formula language="STAT"/>{formulas}</formulas></measures>
        <measures gspn-name="other"><formulas>{formulas}</formulas></measures></project>"""
    results = [(result.id, type(result.error)) for result in satgen.load(text).check()]
    assert results == [("CTL EF deadlock", Unsupported), ("LTL G #p == 1", Unsupported)]
