import gzip
import re
import tracemalloc
import warnings

import pytest

from satgen.errors import InputError, ModelWarning
from satgen.formats import ceilings
from satgen.loading import load_model
from tests.formats.net_files import (
    ARCS,
    CYCLE_PNML,
    NAMESPACE,
    PLACES,
    TRANSITIONS,
    arc,
    figures,
    label,
    load,
    place,
    pnml,
    refused_line,
    shape,
    transition,
)

pytestmark = pytest.mark.filterwarnings("error")

BODY = "".join((*PLACES, *TRANSITIONS, *ARCS))
NODES = (*PLACES, *TRANSITIONS)
ACCENTED = CYCLE_PNML.replace('"q"', '"qé"')
SAME_NET = {
    "no page": f'<pnml xmlns="{NAMESPACE}"><net id="n">{BODY}</net></pnml>',
    "no namespace": CYCLE_PNML.replace(f' xmlns="{NAMESPACE}"', ""),
    "prefixed": re.sub(r"<(/?)", r"<\1x:", CYCLE_PNML).replace("xmlns=", "xmlns:x="),
    "bare net": f"<net>{BODY}</net>",
    "module": f"<pnml><module><net>{BODY}</net></module></pnml>",
    "nested pages": pnml(PLACES[0], '<page id="h"><page id="i">', *NODES[1:], "</page>", *ARCS, "</page>"),
    "arcs first": pnml(*ARCS, *NODES),
    "references": pnml(
        *NODES,
        '<page id="h"><referencePlace id="p2" ref="p1"><name><text>x</text></name></referencePlace>',
        '<referencePlace id="p1" ref="p"/><referenceTransition id="a1" ref="a"/>',
        arc("p2", "a1", 2), "</page>", *ARCS[1:],
    ),
    "repeated arcs": pnml(*NODES, arc("p", "a"), arc("p", "a"), *ARCS[1:]),
    "arc of weight 0": pnml(*NODES, *ARCS, arc("r", "a", 0)),
    "spaced numbers": CYCLE_PNML.replace(">5<", ">\n  5\n<").replace(">2<", "><![CDATA[2.0]]><"),
    "old values": CYCLE_PNML.replace("text>", "value>"),
    "token classes": re.sub(r"<text>(\d)</text>", r"<value>Default,\1,Red,0</value>", CYCLE_PNML),
    "blank start": '\n\n<?xml version="1.0"?>\n<!DOCTYPE pnml>\n' + CYCLE_PNML.replace("\n", "\r\n"),
    "gzip": gzip.compress(CYCLE_PNML.encode()),
    "final marking": CYCLE_PNML.replace(
        "</net>", '<finalmarkings><marking><place idref="r"/></marking></finalmarkings></net>'
    ),
    "editor data": pnml(
        place("p", 5, "<capacity><value>0</value></capacity><graphics><position x='1' y='2'/></graphics>"),
        *PLACES[1:],
        transition("a", '<toolspecific tool="WoPeD"><time>0</time><timeUnit>1</timeUnit></toolspecific>'),
        transition("b", '<toolspecific tool="ProM" activity="$invisible$"/>'),
        transition("c", "<delay><interval><cn>0</cn><ci>infty</ci></interval></delay>"),
        arc("p", "a", 2, '<type value="normal"/><arcpath id="0" x="1" y="1"/>' + label("arctype", "normal")),
        *ARCS[1:],
    ),
    "empty net first": f'<pnml><net id="none"/><net id="n">{BODY}</net></pnml>',
}  # fmt: skip


def test_the_clean_file(tmp_path):
    model = load(tmp_path, CYCLE_PNML)
    assert figures(model) == (6, 9)
    assert model.is_plain_net
    assert model.events[1].where.line == 6


@pytest.mark.parametrize("dialect", SAME_NET)
def test_a_dialect_reads_as_the_clean_file(tmp_path, dialect):
    assert shape(load(tmp_path, SAME_NET[dialect])) == shape(load(tmp_path, CYCLE_PNML))


@pytest.mark.parametrize(
    ("declared", "actual"),
    [
        ("UTF-8", "utf-8-sig"),
        ("UTF-16", "utf-16"),
        ("UTF-8", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("UTF-16", "utf-8"),
        ("ISO-8859-1", "latin-1"),
        ("UTF-8", "latin-1"),
        ("GBK", "gbk"),
        ("UTF-32", "utf-32"),
    ],
)
def test_encodings(tmp_path, declared, actual):
    data = f'<?xml version="1.0" encoding="{declared}"?>\n{ACCENTED}'.encode(actual)
    assert [variable.name for variable in load(tmp_path, data).variables] == ["p", "qé", "r"]


@pytest.mark.parametrize("parts", [(), (place("p", 1),), (transition("t"),)])
def test_an_empty_net_has_one_state(tmp_path, parts):
    assert figures(load(tmp_path, pnml(*parts)))[0] == 1


def test_a_place_and_a_transition_may_share_an_id(tmp_path):
    assert figures(load(tmp_path, CYCLE_PNML.replace('"b"', '"p"'))) == (6, 9)


def test_ids_name_the_nodes_and_units_are_kept(tmp_path):
    units = "<unit id='u'><places>p\n q gone</places></unit><unit id='v'><places/></unit>"
    hint = f'<toolspecific tool="nupn"><structure>{units}</structure></toolspecific>'
    model = load(tmp_path, pnml(place("q", 1, label("name", "shown")), place("p"), hint))
    assert [variable.name for variable in model.variables] == ["q", "p"]
    assert model.units == ((1, 0),)


MOVE = (place("a", 3), place("b"), transition("t"), arc("a", "t"), arc("t", "b"))


@pytest.mark.parametrize(
    ("extra", "states"),
    [
        (arc("b", "t", 2, '<type value="inhibitor"/>'), 3),
        (arc("b", "t", 1, label("arctype", "inhibitor")), 2),
        (arc("b", "t", 1, '<type value="inhibitor"/><inscription><value/></inscription>'), 2),
        ('<arc source="b" target="t" type="tapnInhibitor" weight="2" inscription="[0,inf)"/>', 3),
        ('<inhibitorArc source="b" target="t"/>', 2),
        (arc("a", "t", 2, '<type value="test"/>'), 3),
        (arc("a", "t", 3, label("type", "read")), 2),
        (arc("a", "t", 1, label("arctype", "reset")), 2),
        (arc("t", "a", 1, '<type value="reset"/>'), 2),
    ],
)
def test_kinds_of_arc(tmp_path, extra, states):
    assert figures(load(tmp_path, pnml(*MOVE, extra)))[0] == states


def test_a_capacity_holds_after_the_firing(tmp_path):
    net = pnml(place("b", 0, "<capacity><value>2</value></capacity>"), MOVE[0], *MOVE[2:])
    assert figures(load(tmp_path, net)) == (3, 2)


def _race(first, second):
    arcs = (arc("p", "s"), arc("s", "q"), arc("p", "t"), arc("t", "r"))
    return pnml(place("p", 1), place("q"), place("r"), transition("s", first), transition("t", second), *arcs)


def test_priorities(tmp_path):
    assert figures(load(tmp_path, _race(label("priority", 2), label("priority", 1)))) == (2, 1)
    assert load(tmp_path, _race(label("priority", 1), label("priority", 1))).is_plain_net


def test_immediate_transitions_go_before_timed_ones(tmp_path):
    model = load(tmp_path, _race(label("timed", "true") + label("priority", 5), label("timed", "false")))
    assert model.events[0].priority < model.events[1].priority


def test_classes_of_token_are_counted_apart(tmp_path):
    arcs = arc("p", "t", "Red,1,Blue,2"), arc("t", "q", "Red,0,Blue,1"), arc("t", "q")
    model = load(tmp_path, pnml(place("p", "Red,5,Blue,4"), place("q"), transition("t"), *arcs))
    assert list(model.variable_index) == ["p_Red", "p_Blue", "q_Blue", "q_Default"]
    assert figures(model) == (3, 2)


def test_tapaal_components_meet_in_shared_nodes(tmp_path):
    def component(name, active, source, target):
        return f"""<net id="{name}" active="{active}"><place id="own" name="own" initialMarking="N"/>
            <place id="P9" name="buffer" initialMarking="0" invariant="&lt; inf"/><transition id="t"/>
            <arc id="1" source="{source}" target="t" type="timed" inscription="[0,inf)" weight="1"/>
            <arc id="2" source="t" target="{target}" type="normal" inscription="1" weight="1"/></net>"""

    head = '<constant name="N" value="2"/><shared-place name="buffer" initialMarking="0"/>'
    parts = component("A", "true", "own", "P9") + component("B", "true", "P9", "own")
    model = load(tmp_path, f"<pnml>{head}{parts}{component('C', 'false', 'own', 'P9')}</pnml>", "net.tapn")
    assert [variable.name for variable in model.variables] == ["A_own", "buffer", "B_own"]
    assert figures(model)[0] == 6  # two tokens over three places


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (transition("x", "<delay><interval><cn>2</cn><cn>3</cn></interval></delay>"), "time is left out"),
        (
            transition("x", '<toolspecific tool="WoPeD"><time>5</time></toolspecific>'),
            "'time' in the data of WoPeD",
        ),
        (
            transition("x", '<toolspecific tool="S"><property key="priority">2</property></toolspecific>'),
            "priority",
        ),
        (arc("p", "b", 1, '<toolspecific tool="S"><inhibitor/></toolspecific>'), "inhibitor"),
        (arc("p", "b", 1, '<toolspecific tool="S"><arcType>read</arcType></toolspecific>'), "read"),
        (arc("p", "b", 0, '<type value="inhibitor"/>'), "weight 0"),
        ('<arc source="p" target="b" type="timed" inscription="[2,5]" weight="1"/>', "intervals"),
        ('<place id="x" invariant="&lt;= 3"/>', "invariants"),
        ('<transition id="x" urgent="true"/>', "urgent"),
        ('<transition id="x" guard="amount &gt; 3"/>', "guards on data"),
        (place("x", 0, label("fluid", 1)), "<fluid>"),
        ('<page id="a"><net><place id="p"/><page id="z"><net/></page></net></page>', "subprocess"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, part, words):
    with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
        load(tmp_path, pnml(BODY, part))
    (warning,) = caught
    assert words in str(warning.message)
    assert "net.pnml:3:" in str(warning.message)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (arc("pp", "a"), "'pp', which is the id of no place or transition; did you mean 'p'"),
        (arc("p", "q"), "two places"),
        (arc("a", "b"), "two transitions"),
        (place("p"), "used twice, first on line 2"),
        (place("x") + transition("x") + arc("x", "x"), "each a place and a transition"),
        ("<place/>", "needs the attribute 'id'"),
        ('<arc id="x" source="p"/>', "needs the attribute 'target'"),
        (place("x", -1), "whole number"),
        (place("x", "1,5"), "whole number"),
        (place("x", "N"), "initial marking of place x"),
        (place("x", 2**62), "past the limit"),
        (place("x", "9" * 5000), "past the limit"),
        (transition("x") + arc("p", "x", 2**61) * 2, "pass the limit"),
        (place("x", 3, label("capacity", 2)), "past its capacity"),
        (place("x", "Default,#(p)"), "not '#(p)'"),
        (arc("p", "b", 1, '<type value="stopwatch"/>'), "'stopwatch' are not supported"),
        (transition("x", label("priority", "high")), "priority of transition x"),
        (transition("x", label("condition", "y > 1")), "<structure>"),
        ('<referencePlace id="x" ref="y"/><referencePlace id="y" ref="x"/>', "back to itself"),
        ('<referencePlace id="x" ref="nowhere"/>', "nowhere"),
        (f"<group>{place('x')}</group>", "<group> is not supported"),
        (place("x", 0, place("y")), "inside a <place>"),
        ("<place id='x'></plaice>", "malformed XML"),
    ],
)
def test_faults_give_line_and_cause(tmp_path, part, words):
    assert refused_line(tmp_path, pnml(BODY, part), words) == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<bpmn:definitions xmlns:bpmn="x"><bpmn:process id="p"/></bpmn:definitions>', "BPMN"),
        ("<log><trace/></log>", "event log"),
        ("<!DOCTYPE html><html></html>", "web page"),
        ("<recipe/>", "<recipe>"),
        ("<pnml/>", "no <net>"),
        ("", "empty"),
        ("places: {p: 1}", "not an XML file"),
        (b"PK\3\4....", "zip"),
        (CYCLE_PNML[:200], "ends too early"),
        (gzip.compress(CYCLE_PNML.encode())[:-20], "gzip"),
        ('<?xml version="1.0" encoding="runes"?><pnml/>', "encoding"),
        ('<!DOCTYPE pnml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><pnml>&b;</pnml>', "entities"),
        ('<!DOCTYPE pnml [<!ENTITY a SYSTEM "other.xml">]><pnml>&a;</pnml>', "entities"),
    ],
)
def test_a_wrong_file_says_what_it_is(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, content)


def test_bombs_are_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than"):
        load(tmp_path, gzip.compress(b"<pnml>" + b" " * 2 * ceilings.GZIP_ALLOWANCE_BYTES))
    with pytest.raises(InputError, match="longer than"):
        load(tmp_path, b"<pnml><!--" + b"x" * (ceilings.MAX_XML_TEXT_BYTES + 2**20))
    for tag in ("<page>", "<x>"):
        with pytest.raises(InputError, match="nested"):
            load(tmp_path, pnml(tag * (ceilings.MAX_XML_NESTING + 2)))


@pytest.mark.parametrize(
    ("ceiling", "things"), [("VARIABLES", "places"), ("EVENTS", "transitions"), ("ARCS", "arcs")]
)
def test_ceilings_on_size(tmp_path, monkeypatch, ceiling, things):
    monkeypatch.setattr(ceilings, f"MAX_{ceiling}", 2)
    with pytest.raises(InputError, match=f"limit of 2 {things}"):
        load(tmp_path, CYCLE_PNML)


def test_a_100_mb_file_is_streamed(tmp_path):
    load(tmp_path, CYCLE_PNML)  # the imports are not to count
    drawing = f'<graphics><position x="1" y="{"0" * 20_000}"/></graphics>'
    head, tail = pnml(BODY, "|").split("|")
    path = tmp_path / "large.pnml"
    with path.open("w") as file:
        file.writelines([head, *(place(f"x{number}", 0, drawing) for number in range(5000)), tail])
    assert path.stat().st_size > 10**8
    tracemalloc.start()
    try:
        model = load_model(path)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        path.unlink()
    assert len(model.variables) == 5003
    assert peak < 4 * kept + 2**21
    assert peak < 2 * 10**7
