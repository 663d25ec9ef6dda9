"""Rates, measures and colours in GreatSPN's projects. Every value is worked out by hand."""

import pickle
import warnings
from fractions import Fraction
from math import exp
from xml.sax.saxutils import quoteattr

import pytest

import satgen
from satgen.errors import InputError, ModelWarning
from satgen.loading import load_lazily, load_model
from satgen.model.measures import Refused
from satgen.model.oracle import explore
from satgen.model.outline import outline_of
from satgen.model.real_semantics import evaluate_real
from satgen.model.timings import effective_value


def node(tag, name, **attributes):
    listed = "".join(f" {key.replace('_', '-')}={quoteattr(str(value))}" for key, value in attributes.items())
    return f'<{tag} name="{name}"{listed}/>'


def place(name, marking="", **attributes):
    return node("place", name, marking=marking, **attributes)


def transition(name, takes, gives=(), inhibitors=(), **attributes):
    arcs = [("INPUT", tail, name, mult) for tail, mult in takes.items()]
    arcs += [("OUTPUT", name, head, mult) for head, mult in dict(gives).items()]
    arcs += [("INHIBITOR", tail, name, mult) for tail, mult in dict(inhibitors).items()]
    edges = [f'<arc kind="{k}" tail="{t}" head="{h}" mult={quoteattr(str(m))}/>' for k, t, h, m in arcs]
    return node("transition", name, **{"type": "EXP", **attributes}), "".join(edges)


def project(*parts, indices=(), solver="<greatspn/>"):
    """Each part has a line of its own, from line 2."""
    nodes = "\n".join(part if isinstance(part, str) else part[0] for part in parts)
    edges = "".join(part[1] for part in parts if not isinstance(part, str))
    formulas = "".join(
        node("formula", "", language="ALL" if text == "ALL" else "PERFORMANCE_INDEX", expr=text)
        for text in indices
    )
    measures = f'<measures gspn-name="n">{solver}<formulas>{formulas}</formulas></measures>'
    return (
        f'<project><gspn name="n"><nodes>\n{nodes}</nodes><edges>{edges}</edges></gspn>{measures}</project>'
    )


def colours(name, definition, *variables):
    return node("color-class", name, definition=definition) + "".join(
        node("color-var", variable, domain=name) for variable in variables
    )


def states(text, **parameters):
    return set(explore(load_model(text, parameters)).states)


def rates(model):
    """Of each transition, in the initial marking."""
    start = tuple(variable.initial[0] for variable in model.variables)
    pairs = zip(model.events, model.stochastic.timings, strict=True)
    return {event.name: evaluate_real(effective_value(event, timing), start) for event, timing in pairs}


def values(source, **keywords):
    return {answer.id: float(answer) for answer in satgen.load(source).measure(**keywords)}


CONSTANTS = (
    node("template", "N", type="INTEGER", last_binding=7),
    node("template", "mu", type="REAL", last_binding="0.25"),
    node("constant", "half", consttype="INTEGER", value="N/2"),
    node("constant", "rho", consttype="REAL", value="N/2 * mu"),
)


def single(takes=2, **attributes):
    return project(*CONSTANTS, place("p", "N"), place("q", 3), transition("t", {"p": takes}, **attributes))


@pytest.mark.parametrize(
    ("delay", "rate"),
    [
        ("1/15", Fraction(1, 15)),
        ("1.000000e+00 - .5", 0.5),
        ("half + rho", 3.875),
        ("-mu + #p/2", 3.25),
        ("If[#q == 3 && !(#p < 7), 100, 4]", 100),
        ("If[#p/2 == 3, 1, 2] + If[#p * mu > 1.7, 10, 20]", 11),
        ("when #q != 3 : 2; ever 3;", 3),
        ("Min[#p, 2.5] * Max[#q, mu] + Abs[#q - #p]", 11.5),
        ("Floor[#p/2] + Ceil[mu] + Round[2.5] + Fract[1,4]", 7.25),
        ("Pow[#q, 2] + Mod[#p, 4] + Factorial[3] + Binomial[N, 2] + Sqrt[16] + Exp[0]", 44),
        ("10 + Mod[#q - #p, 3]", 9),
    ],
)
def test_rates(delay, rate):
    assert rates(load_model(single(delay=delay, nservers=1))) == {"t": rate}


@pytest.mark.parametrize(
    ("takes", "attributes", "rate"),
    [
        (2, {}, 3),
        (2, {"nservers": 2, "delay": "mu"}, 0.5),
        (1, {"nservers": "half"}, 3),
        (2, {"type": "IMM"}, 1),
        (2, {"type": "IMM", "weight": "#q/2"}, 1.5),
        ("#q", {"delay": 5}, 10),
        ("#q - 2", {"nservers": 4}, 4),
        (1, {"guard": "#p >= 7"}, 7),
    ],
)
def test_defaults_and_servers(takes, attributes, rate, tmp_path):
    text = single(takes, **attributes)
    satgen.load(text).convert(tmp_path / "net.yaml")
    assert rates(load_model(text)) == rates(load_model(tmp_path / "net.yaml")) == {"t": rate}


def test_parameters_set_real_templates():
    assert rates(load_model(single(delay="rho", nservers=1), {"mu": "0.1", "N": 4})) == {"t": Fraction(1, 5)}
    with pytest.raises(InputError, match="mu must be a number"):
        load_model(single(), {"mu": "fast"})
    with pytest.raises(InputError, match="N must be a whole number"):
        load_model(single(), {"N": "1.5"})


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (single(1, guard="#p > #q + 1"), {7, 6, 5, 4}),
        (single(1, guard="#p > 5 -> #q == 0"), {7}),
        (single(1, delay="#p - 5"), {7, 6, 5}),
        (single(1, delay="0.0"), {7}),
        (single(1, type="IMM", weight="If[#p > 5, 1, 0]"), {7, 6, 5}),
        (single("#p"), {7, 0}),
        (single("Max[1, #p/2]"), {7, 4, 2, 1, 0}),
        (single(1, inhibitors={"q": "#p - 2"}), {7, 6, 5}),
    ],
    ids=range(8),
)
def test_guards_computed_weights_and_zero_rates_bind_the_count(text, left):
    assert {state[0] for state in states(text)} == left
    assert satgen.load(text).count() == len(left)


@pytest.mark.filterwarnings("ignore:.*general distributions")
@pytest.mark.parametrize(
    ("part", "words"),
    [
        (transition("u", {"p": 1}, type="GEN", delay="I[2]"), "general transition"),
        (transition("u", {"p": 1}, delay="Sin[1]"), "function Sin"),
        (transition("u", {"p": 1}, delay="lambda"), "-p lambda="),
        (transition("u", {"p": 1}, delay="#z"), "no place 'z'"),
        (transition("u", {"p": 1}, delay="-1"), "negative rate"),
        (transition("u", {"p": 1}, delay="1/0"), "division by zero"),
        (transition("u", {"p": 1}, delay="(" * 999 + "1" + ")" * 999), "too deep"),
        (transition("u", {"p": 1}, nservers=0), "nservers"),
        (transition("u", {}, {"p": 1}, {"p": 1}), "no input arc"),
    ],
    ids=range(9),
)
def test_an_unusable_rate_stops_only_a_measure(part, words):
    model = satgen.load(project(part, place("p", 1), node("template", "lambda", type="REAL")))
    assert model.count() == (1 if "input" in words else 2)
    with pytest.raises(InputError, match=f":2: event u .*{words}"):
        model.measure()


def test_all_servers_of_a_transition_without_inputs_are_busy():
    text = project(place("p", 1), transition("t", {}, {"p": 1}, {"p": 2}, nservers=3, delay=2))
    assert rates(load_model(text)) == {"t": 6}


# Two servers without a queue, at load 1: Erlang's loss formula gives 2/5, 2/5 and 1/5 for 0, 1 and 2 busy.
LOSS = (
    place("busy"),
    place("idle", 2),
    transition("come", {"idle": 1}, {"busy": 1}, nservers=1, delay=3),
    transition("go", {"busy": 1}, {"idle": 1}, delay=3),
)


def test_performance_indices_are_the_own_measures(tmp_path):
    expected = {
        "E{#busy}": 0.8,
        "P{ #busy == 2 }": 0.2,
        "X{go}": 2.4,
        "X{go / #busy > 1}": 1.2,
        "E{#busy / #idle == 0}": 0.4,
        "E{#busy / 2}": 0.4,
        "2.5 P{#idle == 2} - E{#busy} + 2 X{come}": 5,
    }
    text = project(*LOSS, indices=expected)
    satgen.load(text).convert(tmp_path / "net.yaml")
    assert values(text) == pytest.approx(expected, rel=1e-6)
    assert values(tmp_path / "net.yaml") == pytest.approx(expected, rel=1e-6)


def test_basic_measures_stand_beside_indices():
    assert not load_model(project(*LOSS, indices=["ALL"])).measures
    found = values(project(*LOSS, indices=["ALL", "P{#idle==0}"]))
    assert list(found) == ["mean(busy)", "mean(idle)", "throughput(come)", "throughput(go)", "P{#idle==0}"]
    assert list(found.values()) == pytest.approx([0.8, 1.2, 2.4, 2.4, 0.2], rel=1e-6)


def test_a_transient_page_asks_at_its_time():
    solver = '<greatspn sol-time="TRANSIENT" time-T="0.5"/>'
    text = project(place("p", 4), transition("t", {"p": 1}), indices=["E{#p}", "X{t}"], solver=solver)
    mean, throughput = satgen.load(text).measure()
    assert (mean.id, float(mean)) == ("E{#p} at 0.5", pytest.approx(4 * exp(-0.5), rel=1e-6))
    assert "only in the long run" in str(throughput.error)


def test_an_index_that_cannot_be_read_is_refused_and_not_skipped(tmp_path):
    text = project(*LOSS, indices=["X{nobody}", "E{#busy", "E{#busy}"])
    assert [isinstance(each.question, Refused) for each in load_model(text).measures] == [True, True, False]
    with pytest.warns(ModelWarning, match=r"cannot answer, first X\{nobody\}"):
        satgen.load(text).convert(tmp_path / "net.yaml")


def test_weights_choose_among_the_top_priority():
    choices = [("a", 1, 2), ("b", 3, 2), ("c", 100, 1)]
    text = project(
        place("rest", 1),
        place("choice"),
        transition("t", {"rest": 1}, {"choice": 1}, delay=8),
        *(transition(n, {"choice": 1}, {"rest": 1}, type="IMM", weight=w, priority=p) for n, w, p in choices),
        indices=["X{a}", "X{b}", "X{c}"],
    )
    assert list(values(text).values()) == pytest.approx([2, 6, 0], rel=1e-6)


CLASSES = (
    node("template", "N", type="INTEGER", last_binding=3),
    colours("C", "circular c{1..N} is Low + {top} is High", "x", "y"),
    colours("E", "enum {a, b}", "e"),
    colours("CE", "C * E"),
    node("constant", "M", consttype="INTEGER", domain="C", value="2<Low>"),
)


def marking_of(model):
    return {variable.name: variable.initial[0] for variable in model.variables if variable.initial[0]}


@pytest.mark.parametrize(
    ("domain", "marking", "tokens"),
    [
        ("C", "<All>", {"c1": 1, "c2": 1, "c3": 1, "top": 1}),
        ("C", "<c1> - 2<All> + (N-1)<C> + N+1<High>", {"c1": 1, "top": 4}),
        ("C", "(M - <c2>) + <top++>", {"c1": 3, "c2": 1, "c3": 2}),
        ("C", "<Low - c2 + c1>", {"c1": 1, "c3": 1}),
        ("C", "Card[M]<c1> + [N > 3]<c2>", {"c1": 6}),
        ("CE", "<Subclass[top], All> + 2<c1, b>", {"top_a": 1, "top_b": 1, "c1_b": 2}),
        ("CE", "<All, All>[CN[@[0]] > 2 && @E != a]", {"c3_b": 1, "top_b": 1}),
    ],
)
def test_coloured_markings(domain, marking, tokens):
    model = load_model(project(*CLASSES, place("p", marking, domain=domain)))
    assert marking_of(model) == {f"p_{colour}": count for colour, count in tokens.items()}


def coloured(takes, gives=(), **attributes):
    places = place("p", "<All>", domain="C"), place("q", domain="C"), place("r", "<All>", domain="E")
    return project(*CLASSES, *places, place("n", 4), transition("t", takes, gives, **attributes))


@pytest.mark.parametrize(
    ("takes", "guard", "bindings"),
    [
        ({"p": "<x>"}, "x in Low && x != c2", "c1 c3"),
        ({"p": "<x>"}, "x !in Low || x < c2", "c1 top"),
        ({"p": "<x>"}, "Mod[CN[x], 2] == 0", "c2 top"),
        ({"p": "<x> + <y>"}, "y == x++", "c1_c2 c2_c3 c3_top top_c1"),
        ({"p": "<x> + <y>"}, "x == y---- && y in Subclass[x]", "c1_c3 c3_c1"),
        ({"p": "<x>"}, "CN[x] != 2 && 2 / (CN[x] - 2) > 0", "c3 top"),
        ({"r": "<e++>"}, "True", "a"),
        ({"r": "[e != a]<e--> + <b>"}, "True", "a b"),
        ({"r": "<e>"}, "!(e++ == a)", "a b"),
        ({"n": 1}, "e == e", "a b"),
    ],
)
def test_bindings(takes, guard, bindings):
    assert list(load_model(coloured(takes, guard=guard)).event_names) == [
        f"t_{each}" for each in bindings.split()
    ]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (coloured({"p": "<x>"}), 16),
        (coloured({"p": "<All - x>"}, {"q": "<x>"}), 5),
        (coloured({"p": "<x>", "n": "CN[x]"}), 7),  # the subsets of 1 to 4 with a sum of at most 4
        (coloured({"p": "<x>"}, {"q": "<x++>"}, inhibitors={"q": "<x>"}), 15),  # the last is always inhibited
        (coloured({"p": "<x>"}, guard="Card[#p] > 4 - CN[x]"), 1 + 4 + 6 + 4 + 1),
        (coloured({"p": "<x>"}, guard="Card[#p] > 2"), 1 + 4 + 6),
        (coloured({"p": "<x>"}, delay="If[x in Low, 1, 0]"), 8),
    ],
    ids=range(7),
)
def test_coloured_counts(text, count):
    assert len(states(text)) == satgen.load(text).count() == count


def test_only_a_net_whose_rates_disable_nothing_stays_folded():
    folded = load_lazily(coloured({"p": "<x>"}, delay=2), None, lambda: None).folded
    assert pickle.loads(pickle.dumps(folded)).name == "n"
    assert outline_of(folded).parameters == {"N": 3}
    assert load_lazily(coloured({"p": "<x>"}, delay="CN[x] - 1"), None, lambda: None).folded is None
    assert load_lazily(coloured({"p": "<x>"}, guard="#n > 4"), None, lambda: None).folded is None


def test_rates_and_indices_pass_to_the_unfolding(tmp_path):
    """Machine i fails at rate i and is mended at rate 2, so it is down for i / (i + 2) of the time."""
    text = project(
        *CLASSES,
        place("up", "<Low>", domain="C"),
        place("down", domain="C"),
        transition("fail", {"up": "<x>"}, {"down": "<x>"}, delay="CN[x]"),
        transition("mend", {"down": "<y>"}, {"up": "<y>"}, delay=2),
        indices=["E{Card[#down]}", "X{fail}", "P{Card[#up] == 0}"],
    )
    down = 1 / 3 + 2 / 4 + 3 / 5
    with warnings.catch_warnings(action="error"):
        satgen.load(text).convert(tmp_path / "net.yaml")
    for source in (text, tmp_path / "net.yaml"):
        assert list(values(source).values()) == pytest.approx([down, 2 * down, 1 / 10], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (coloured({"p": "#p"}), "marking of the coloured place p"),
        (coloured({"p": "#n<x>"}), "depends on the marking"),
        (coloured({"p": "<e>"}), "class E, where C is needed"),
        (coloured({"p": "<x, e>"}), "2 colours, where the domain has 1"),
        (coloured({"p": "<z>"}), "'z' is no constant, colour or colour variable"),
        (coloured({"p": 1}), "expected '<'"),
        (coloured({"n": 1}, guard="#p > 0"), r"Card\[#p\]"),
        (coloured({"p": "<x>"}, guard="1 / (CN[x] - 1) == 0"), "division by zero"),
        (project(*CLASSES, place("p", "<x>", domain="C")), "colour variable"),
        (project(colours("C", "c{1..99999999}"), place("p", domain="C")), "limit"),
        (project(colours("C", "{a, a}"), place("p", domain="C")), "twice"),
        (project(colours("C", "C * C"), place("p", domain="C")), "colour class C"),
        (
            project(
                node("constant", "M", domain="C", value="M"), colours("C", "{a}"), place("p", "M", domain="C")
            ),
            "itself",
        ),
    ],
    ids=range(13),
)
def test_refusals_name_the_line(text, words):
    with pytest.raises(InputError, match=rf"<text>:\d+: .*{words}"):
        load_model(text)


def test_the_deepest_expression_is_read():
    deep = "Abs[1+" * 199 + "#p" + "]" * 199
    assert len(states(single(7, delay=deep, guard=f"{deep} > 0"))) == 2
