"""Rates in the PNML of PIPE, ProM and pm4py, read and written. Every value is worked out by hand."""

import warnings
from fractions import Fraction
from types import SimpleNamespace

import pytest

import satgen
from satgen.errors import InputError, ModelWarning
from satgen.loading import load_model
from satgen.model.events import NetEvents
from satgen.model.identity import behaviour_hash
from tests.formats.net_files import arc, label, place, pnml, transition
from tests.formats.test_greatspn import rates, values

PROM = '<toolspecific tool="StochasticPetriNet"><property key="executionPolicy">{}</property></toolspecific>'


def pipe(rate, timed=True, servers=False, priority=1):
    labels = {"rate": rate, "timed": timed, "infiniteServer": servers, "priority": priority}
    return "".join(f"<{tag}><value>{str(value).lower()}</value></{tag}>" for tag, value in labels.items())


def drawn(kind, parameters="", weight=1.0, priority=0):
    entries = {
        "distributionType": kind,
        "distributionParameters": parameters,
        "weight": weight,
        "priority": priority,
    }
    properties = "".join(f'<property key="{key}">{value}</property>' for key, value in entries.items())
    return f'<toolspecific tool="StochasticPetriNet" version="0.2">{properties}</toolspecific>'


def single(labels, *more, tokens=7):
    return pnml(
        transition("t", labels),
        place("p", tokens, label("capacity", 9)),
        place("q", 3),
        arc("p", "t", 2),
        *more,
    )


def race(*labels, more=""):
    """The transitions t0, t1, ... compete for one token, and each puts it in a place of its own."""
    parts = [
        transition(f"t{n}", own) + place(f"p{n}") + arc("start", f"t{n}") + arc(f"t{n}", f"p{n}")
        for n, own in enumerate(labels)
    ]
    return pnml(*parts, place("start", 1), more)


def winners(source, count):
    return list(values(source, query=[f"P=? [ F p{n} = 1 ]" for n in range(count)]).values())


NAMED = '<toolspecific tool="PIPE" version="5" rateDefinition="r"/>'


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        (single(pipe("1.0E-4")), Fraction(1, 10_000)),
        (single(pipe(2, servers=True)), 6),
        (single(pipe(2, timed=False, servers=True)), 2),
        (single(pipe("#(p)/2 - #(q, default)*0.5 + cap(p)").replace("default", "Default")), 11),
        (single(pipe("floor(#(p)/2) * ceil((1+#(q))/3)")), 6),
        (single(pipe(1) + NAMED, '<definition name="r" id="r" expression="#(q)/2"/>'), 1.5),
        (single(drawn("EXPONENTIAL", "0.25")), 0.25),
        (single(drawn("EXPONENTIAL", "0.25"), PROM.format("race (enabling memory)")), 4),
        (single(drawn("IMMEDIATE", weight=0.3)), Fraction(3, 10)),
    ],
    ids=range(9),
)
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["yaml", "pnml"])
def test_rates_are_read_and_written(text, rate, ending, tmp_path):
    satgen.load(text).convert(tmp_path / f"out.{ending}")
    original, copy = load_model(text), load_model(tmp_path / f"out.{ending}")
    assert rates(original) == rates(copy) == {"t": rate}
    assert original.stochastic.timings[0].immediate == copy.stochastic.timings[0].immediate


def test_a_zero_rate_disables_also_after_converting(tmp_path):
    text = single(pipe("#(p) - 3"))
    satgen.load(text).convert(tmp_path / "out.pnml")
    assert satgen.load(text).count() == satgen.load(tmp_path / "out.pnml").count() == 3
    assert satgen.load(single(pipe(0))).count() == 1


def test_rates_leave_a_net_in_arrays_and_its_saved_sets_valid():
    model = load_model(single(pipe("2 * #(p)", servers=True)))
    assert isinstance(model.events, NetEvents)
    assert model.is_plain_net
    assert behaviour_hash(model) == behaviour_hash(load_model(single("")))


def test_pipe_weights_and_priorities(tmp_path):
    text = race(pipe(1, False, priority=2), pipe(3, False, priority=2), pipe(9, False), pipe(9, priority=5))
    satgen.load(text).convert(tmp_path / "out.pnml")
    for source in (text, tmp_path / "out.pnml"):
        assert satgen.load(source).count() == 3
        assert winners(source, 4) == pytest.approx([0.25, 0.75, 0, 0], rel=1e-6)


def test_pipe_rates_pass_to_classes_of_token():
    text = pnml(
        transition("t", pipe("#(p)", servers=True)),
        place("p", "Red,2,Blue,1"),
        arc("p", "t", "Red,1,Blue,0"),
    )
    assert list(values(text, query="T=? [ F deadlock ]").values()) == pytest.approx([1 / 6 + 1 / 2], rel=1e-6)


def test_pm4py_priorities_bind_only_the_chain(tmp_path):
    weights = [(1, 2), (3, 2), (0, 2), (9, 1)]
    text = race(*(drawn("IMMEDIATE", weight=w, priority=p) for w, p in weights), drawn("EXPONENTIAL", 5))
    assert behaviour_hash(load_model(text)) == behaviour_hash(load_model(race(*[""] * 5)))
    satgen.load(text).convert(tmp_path / "out.pnml")
    with pytest.warns(ModelWarning, match="in every command"):
        satgen.load(text).convert(tmp_path / "out.yaml")
    for source, count in ((text, 6), (tmp_path / "out.pnml", 6), (tmp_path / "out.yaml", 3)):
        assert satgen.load(source).count() == count
        assert winners(source, 5) == pytest.approx([0.25, 0.75, 0, 0, 0], rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (single(drawn("NORMAL", "1;2")), "distribution NORMAL"),
        (single(drawn("EXPONENTIAL", "UNDEFINED")), "no positive number"),
        (single(drawn("EXPONENTIAL", 1), PROM.format("global preselection")), "preselection"),
        (single(pipe("#(z)")), "no place 'z'"),
        (single(pipe("0,5")), "found ','"),
        (single(pipe("(" * 999)), "too deep"),
        (single(pipe(-2)), "negative rate"),
        (single(pipe(1) + NAMED), "does not define"),
        (single(label("rate", 2)), "no <timed>"),
        (single(pipe(2) + "<delay><cn>1</cn></delay>"), "clocks"),
    ],
    ids=range(10),
)
def test_an_unusable_rate_stops_only_a_measure(text, words, tmp_path):
    model = satgen.load(text)
    assert model.count() == 4
    with pytest.raises(InputError, match=f":2: event t .*{words}"):
        model.measure()
    for ending in ("yaml", "pnml"):
        with pytest.warns(ModelWarning, match="rates and weights"):
            model.convert(tmp_path / f"out.{ending}")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ("rate: 1/3", None),
        ("weight: 1", None),
        ("rate: 0", None),
        ("weight: 0", None),
        ("rate: 2 * p - 1 / (p + 1), servers: infinite", None),
        ("rate: 2, servers: 2", "rates and weights"),
        ("rate: sqrt(p)", "rates and weights"),
    ],
)
def test_yaml_rates_in_pnml(fields, words, tmp_path):
    text, path = f"places: {{p: 3}}\ntransitions:\n  t: {{in: p, {fields}}}\n", tmp_path / "out.pnml"
    with warnings.catch_warnings(record=True, action="always") as caught:
        satgen.load(text).convert(path)
    if words:
        assert words in str(caught[0].message)
        assert load_model(path).stochastic is None
    else:
        assert not caught
        assert rates(load_model(path)) == rates(load_model(text))


class _Thing(SimpleNamespace):
    __hash__ = object.__hash__


def _objects(*fields):
    """A `race` as pm4py holds it."""
    start = _Thing(name="start")
    places = [_Thing(name=f"p{n}") for n in range(len(fields))]
    transitions = [_Thing(name=f"t{n}", label=f"t{n}", **own) for n, own in enumerate(fields)]
    arcs = [_Thing(source=start, target=each) for each in transitions]
    arcs += [_Thing(source=each, target=end) for each, end in zip(transitions, places, strict=True)]
    return _Thing(places=[start, *places], transitions=transitions, arcs=arcs), {start: 1}


def _variable(kind, parameters, loc=0):
    variable = _Thing(
        get_distribution_type=lambda: kind,
        get_distribution_parameters=lambda: parameters,
        get_weight=lambda: 0,
        get_priority=lambda: 0,
        random_variable=_Thing(loc=loc),
    )
    return {"properties": {"stochastic_distribution": variable}}


def test_pm4py_objects():
    assert winners(_objects({"weight": 0.5}, {"weight": 2}), 2) == pytest.approx([0.2, 0.8], rel=1e-6)
    timed = _objects(_variable("EXPONENTIAL", "3.0"), _variable("EXPONENTIAL", "1.0"))
    assert winners(timed, 2) == pytest.approx([0.75, 0.25], rel=1e-6)
    for fields, words in (
        (_variable("GAMMA", "1;2;3"), "GAMMA"),
        (_variable("EXPONENTIAL", "1", 2), "shifted"),
    ):
        with pytest.raises(InputError, match=f"t0 has the distribution {words}"):
            satgen.load(_objects(fields)).measure()
