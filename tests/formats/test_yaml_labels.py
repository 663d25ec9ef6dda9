import pytest

import satgen
from satgen.errors import InputError
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.yaml.writer import write_yaml
from satgen.model.final import final_markings
from satgen.model.model import Presentation
from tests.yaml_models import model_of

NET = """
places:
  a: {tokens: 1, label: the start, position: [1.5, -20]}
  b: {label: a}
  c: {label: the end}
transitions:
  t: {in: a, out: b, label: "pay: 'now'", position: [0, 3]}
  u[1..2]: {in: b, out: c, label: ship it}
  v: {in: a, out: c, silent: true, label: t}
"""


def same(model, text, meant):
    return parse_formula(text, model, "ctl") is parse_formula(meant, model, "ctl")


def test_a_label_serves_where_it_is_no_id():
    model = model_of(NET)
    assert same(model, '"the start" > a and enabled(t)', "a > a and enabled(\"pay: 'now'\")")
    assert same(model, 'enabled("ship it")', "enabled(u[1]) or enabled(u[2])")
    with pytest.raises(InputError, match='in quotes: "the start"'):
        parse_formula("the > 0", model, "ctl")


def test_labels_silence_positions_and_the_final_marking_are_written():
    copy = model_of(write_yaml(model_of(NET + "final: [{b: 2}, {}]")))
    assert copy.shown_places == Presentation({0: "the start", 1: "a", 2: "the end"}, {0: (1.5, -20)})
    assert copy.shown_events == ({0: "pay: 'now'", 1: "ship it", 2: "ship it", 3: "t"}, {0: (0, 3)}, {3})
    assert copy.final == ((0, 2, 0), (0, 0, 0))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("", "a = 0 and b = 0 and c = 1"),
        ("final: b", "a = 0 and b = 1 and c = 0"),
        ("final: [b, c]", "a = 0 and b = 1 and c = 1"),
        ("final: [{a: 2}, {c: 1}]", "a = 2 and b = 0 and c = 0 or a = 0 and b = 0 and c = 1"),
        ("definitions: {final: b > 0}", "b > 0"),
    ],
)
def test_final_in_a_formula(given, meant):
    model = model_of(f"{NET}{given}\nproperties: {{reachable: final}}")
    assert same(model, "final", meant)
    assert model.properties[0].formula is parse_formula(meant, model, "ctl")


def test_two_sinks_give_no_final_marking():
    model = model_of("places: [a, b, c]\ntransitions: {t: a -> b + c}")
    assert final_markings(model) == ()
    with pytest.raises(InputError, match="no final marking"):
        parse_formula("EF final", model, "ctl")


def test_label_and_position_are_still_names():
    assert len(model_of("places:\n  a:\n  label: 1\n  b:\n  position: 2").variables) == 4


def test_faults_and_bounds_speak_of_labels():
    places = "places: {p1: {tokens: 1, label: start}, p2: {tokens: 0, label: end}}\n"
    faulty = satgen.load(places + "transitions: {t1: {in: p1, out: p2, when: 1 / p2 = 0, label: pay}}")
    with pytest.raises(satgen.ModelFault, match="event pay: division by zero when end = 0"):
        faulty.count()
    verdict = satgen.load(places).check(bounds=True)[0]
    assert (verdict.id, str(verdict)) == ("bound p1", "bound p1 (start): 1")
