"""Each dialect of PNML means what it means in its own tool. States are counted by hand."""

import random
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

import satgen
from satgen.errors import ModelWarning
from satgen.formats.reading import read_model
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.transforms.unfolding.compiling import compile_marking, compile_transition
from satgen.transforms.unfolding.token_game import ColouredGame
from tests.formats.net_files import arc, figures, label, place, pnml, transition

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "cases"
EGGS = (CASES / "tapaal-plain-weight.tapn").read_text()
CARS = (CASES / "tapaal-coloured-inhibitor.tapn").read_text()
BARE_CARS = (CASES / "tapaal-coloured-inhibitor-bare.tapn").read_text()


def _states(text):
    return set(explore(load_model(text)).states)


@pytest.mark.parametrize(
    ("file", "states"),
    [
        ("tapaal-plain-weight.tapn", 3),
        ("tapaal-coloured-inhibitor.tapn", 7),
        ("tapaal-coloured-inhibitor-bare.tapn", 7),
        ("renew-test-and-take.pnml", 1),
        ("subterm-at-root.pnml", 4),
    ],
)
def test_files_have_their_states(file, states):
    assert figures(load_model(CASES / file))[0] == states
    assert satgen.load(CASES / file).count() == states


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('<feature isColored="false" isGame="false" isTimed="false"/>', ""),
        ('initialMarking="6"', 'initialMarking="1"'),
        ('inscription="1" weight="1"', 'inscription="5"'),
        ('name="boxes"', 'name="boxes" capacity="1"'),
        ('<useroperator declaration="dot"/>', "<dotconstant/>"),
    ],
)
def test_what_tapaal_does_not_read_changes_nothing(old, new):
    assert old in EGGS
    assert _states(EGGS.replace(old, new)) == {(6, 0), (3, 1), (0, 2)}


def test_in_a_coloured_tapaal_net_the_inscription_counts():
    assert not load_model(EGGS).coloured
    assert len(_states(EGGS.replace('isColored="false"', 'isColored="true"'))) == 7


@pytest.mark.parametrize("text", [CARS, BARE_CARS], ids=["with a term", "bare"])
@pytest.mark.parametrize(("weight", "states"), [(1, 4), (2, 7), (3, 8)])
def test_a_tapaal_inhibitor_counts_all_colours(text, weight, states):
    text = text.replace('weight="2"', f'weight="{weight}"')
    model = satgen.load(text)
    assert model.count() == states
    assert model.check(bound="lot")[0].value == weight
    net = read_model(text)
    markings = [compile_marking(each, lambda: None) for each in net.places]
    rules = [compile_transition(net, each, lambda: None) for each in net.transitions]
    game = ColouredGame(markings, rules, random.Random(0), lambda: None)
    while (binding := game.bind(0, 100)[0]) is not None:
        game.fire(0, binding)
    assert len(game.fired) == weight


def test_a_coloured_inhibitor_in_tapaals_export_and_in_greatspns():
    attributes = ' type="tapnInhibitor" inscription="[0,inf)" weight="2">'
    assert len(_states(BARE_CARS.replace(attributes, ' type="inhibitor">' + label("inscription", 2)))) == 7
    assert len(_states(CARS.replace(attributes, '><type value="inhibitor"/>'))) == 4  # each colour apart


def test_tapaal_takes_a_shared_place_from_its_declaration_and_has_no_priorities():
    text = """<pnml><shared-place name="s" initialMarking="2"/><net id="A">
        <place id="P0" name="s" initialMarking="9"/><place id="q"/><place id="r"/>
        <transition id="t" priority="1"/><transition id="u" priority="0"/>
        <transportArc source="P0" transition="t" target="q" inscription="[0,inf)" weight="2"/>
        <arc source="P0" transition="u" target="r" type="transport" inscription="[0,inf)" weight="2"/></net>
        <net id="B" active="false"><place id="x" invariant="&lt;= 3"/></net></pnml>"""
    assert _states(text) == {(2, 0, 0), (0, 2, 0), (0, 0, 2)}


def _renew(tokens, *arcs):
    """`t` has these arcs from `p`, and can fire once."""
    nodes = place("p", ";".join(["[]"] * tokens)), place("once", "[]"), transition("t"), arc("once", "t")
    return pnml(*nodes, *arcs).replace('<net id="n"', '<net id="n" type="RefNet"')


TEST, TAKE = arc("p", "t", 1, label("type", "test")), arc("p", "t")


@pytest.mark.parametrize(
    ("tokens", "arcs", "left"),
    [
        (1, [TEST, TAKE], None),
        (2, [TEST, TAKE], 1),
        (2, [TAKE, TEST, TEST], 1),
        (1, [arc("t", "p", 1, label("type", "test")), TAKE], None),
        (1, [TEST, arc("t", "p", 1, label("type", "both"))], None),
        (1, [TEST, arc("t", "p")], 2),
        (1, [arc("p", "t", "[];[]", label("type", "test"))], 1),
        (3, [TEST, arc("p", "t", 1, label("type", "clear"))], 1),
        (1, [arc("p", "t", "[];[]", label("type", "inhibitor"))], None),
    ],
)
def test_renews_arcs(tokens, arcs, left):
    assert _states(_renew(tokens, *arcs)) - {(tokens, 1)} == (set() if left is None else {(left, 0)})


def test_elsewhere_a_token_may_be_read_and_taken():
    assert len(_states(pnml(place("p", 1), transition("t"), TEST, TAKE))) == 2


@pytest.mark.parametrize(
    ("head", "gate", "weight", "states"),
    [
        ("", 1, 2, 2),  # PIPE 2 heeds the weight
        ('<token id="Default"/>', 1, 2, 1),
        ("", "Default,1", "Default,2", 1),
        ("", "Default,0", "Default,0", 2),
        ("", "Red,1", "Default,1,Red,0", 1),
        ("", "Red,1", 1, 1),
    ],
)
def test_pipes_inhibitor_needs_an_empty_place(head, gate, weight, states):
    inhibitor = arc("gate", "t", weight, '<type value="inhibitor"/>')
    nodes = place("p", "Default,1"), place("gate", gate), transition("t")
    assert len(_states(pnml(head, *nodes, arc("p", "t"), inhibitor))) == states


def test_pipes_priority_0_is_below_1():
    immediate = label("timed", "false")
    race = [transition(f"t{rank}", immediate + label("priority", rank)) for rank in (0, 1)]
    text = pnml(place("p", 1), place("q"), *race, arc("p", "t0"), arc("p", "t1"), arc("t0", "q"))
    assert _states(text) == {(1, 0), (0, 0)}


def _project(attributes):
    nodes = f'<place name="p" marking="1"/><transition name="t" {attributes}/>'
    return f'<project><gspn name="n"><nodes>{nodes}</nodes></gspn></project>'


class _Node(SimpleNamespace):
    __hash__ = object.__hash__


def _pm4py(**fields):
    net = SimpleNamespace(places=[], transitions=[_Node(name="t", label="t", **fields)], arcs=[])
    return net, {}


def _one(labels, tokens=1):
    return pnml(place("p", tokens), transition("t", labels))


@pytest.mark.parametrize(
    ("source", "has_rates"),
    [
        (_project('type="EXP" delay="0.5"'), True),
        (_project('type="EXP" nservers="1"'), True),
        (_project('type="IMM" weight="3"'), True),
        (_project('type="EXP"'), True),
        (_one(label("rate", 2.5) + label("timed", "false")), True),
        (_one(label("rate", 2.5), "Red,1,Blue,1"), True),
        (_one(label("rate", 1.0) + label("timed", "true")), True),
        (_one(label("rate", 1.0) + label("timed", "false")), False),
        (
            _one(
                '<toolspecific tool="StochasticPetriNet"><property key="weight">2</property></toolspecific>'
            ),
            True,
        ),
        (EGGS.replace("<feature", '<feature isStochastic="true"'), True),
        (_pm4py(properties={"stochastic_distribution": object()}), True),
        (_pm4py(weight=2), True),
        (_pm4py(), False),
    ],
    ids=range(13),
)
def test_converting_to_tina_warns_of_lost_rates(tmp_path, source, has_rates):
    with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
        satgen.load(source).convert(tmp_path / "out.net")
    assert any("rates and weights" in str(each.message) for each in caught) == has_rates
