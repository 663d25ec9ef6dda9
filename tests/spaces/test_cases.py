"""Kinds of model that other tools got wrong, and the edges of our own representation."""

import gc
from itertools import permutations
from math import comb

import pytest

from satgen.errors import InputError, MemoryLimit, ModelFault, TimeLimit
from satgen.kernels.runtime.store import Tuning
from satgen.limits import Limits, parse_size
from satgen.loading import load_model
from satgen.solving.count import count_states
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.settings import Settings
from satgen.structure.ordering.order_file import declared_order, format_order, parse_order


@pytest.fixture
def model(tmp_path):
    def load(text):
        (tmp_path / "model.yaml").write_text(text)
        return load_model(tmp_path / "model.yaml")

    return load


def net(places, **transitions):
    return f"places: {{{places}}}\ntransitions:\n" + "".join(f"  {n}: {t}\n" for n, t in transitions.items())


def rings(count, size):
    return (
        f"places:\n  p[i in 1..{count}, j in 0..{size - 1}]: if j = 0 then 1 else 0\n"
        f"transitions:\n  t[i in 1..{count}, j in 0..{size - 1}]: p[i, j] -> p[i, (j + 1) % {size}]\n"
    )


LINE = "places:\n  p[i in 1..50000]: int(i = 1)\ntransitions:\n  t[i in 1..49999]: p[i] -> p[i + 1]\n"
CASES = {
    "count overflow": (rings(41, 3), 3**41, None),
    "long counts": (rings(15000, 2), 2**15000, None),
    "depth": (LINE, 50000, None),
    "large but bounded": (net("p: 1, q: 0", t="{in: [p], out: {q: 300}}", u="{in: [q]}"), 302, 301),
    "self-loop": (net("p: 1, q: 0", t="p -> q", u="q -> q"), 2, 2),
    "inhibitor": (net("a: 3, b: 0", t="{in: [a], out: [b], inhibit: {b: 2}}"), 3, 2),
    "no transitions": ("places: {p: 1}\n", 1, 0),
    "no places": ("places: {}\ntransitions: {t: {}}\n", 1, 1),
    "nothing": ("places: {}\ntransitions: {}\n", 1, 0),
    "huge markings": (
        net(f"p: {3 * 10**15}, q: 0", t=f"{{in: {{p: {10**15}}}, out: {{q: {10**12}}}}}"),
        4,
        3,
    ),
    "index read and written": (
        "variables:\n  i: 0\n  a[0..1]: 0\n"
        "events:\n  set:\n    do:\n      a[i]: 1\n  move: {when: i == 0, do: {i: 1}}\n",
        6,
        8,
    ),
    "several initial states": (
        "variables:\n  x: {init: [1, 2, 5]}\nevents:\n  e: {do: {x: 3 * x % 8}}\n",
        6,
        6,
    ),
    "fault behind a false guard": (
        "variables: {x: 2, y: 0}\nevents:\n  e: {when: x > 0, do: {x: x - 1, y: 6 / x}}\n",
        3,
        2,
    ),
}


@pytest.mark.parametrize("order", ["auto", "declared"])
@pytest.mark.parametrize("case", CASES)
def test_counts(model, case, order):
    text, states, edges = CASES[case]
    count = count_states(model(text), Settings(order=order), Limits(120), everything=edges is not None)
    assert (count.states, count.edges) == (states, edges)


def test_every_order_agrees(model, tmp_path):
    loaded = model(
        net("p: 5, q: 0, r: 0", a="{in: {p: 2}, out: [q]}", b="q -> r", c="{in: [r], out: {p: 2}}")
    )
    for order in [*map("\n".join, permutations("pqr")), "p r\nq", "q p r"]:
        (tmp_path / "order").write_text(order)
        count = count_states(loaded, Settings(order=str(tmp_path / "order")), Limits(), everything=True)
        assert (count.states, count.edges) == (6, 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variables:\n  x: {init: 0, range: 0..3}\nevents:\n  up: {do: {x: x + 1}}\n", "up sets x to 4"),
        (
            "variables: {x: 2, y: 0}\nevents:\n  e: {when: x >= 0, do: {x: x - 1, y: 6 / x}}\n",
            "e: division by zero when x = 0",
        ),
        (
            "variables:\n  i: 0\n  a[0..1]: 0\nevents:\n  e:\n    do:\n      a[i]: 1\n      i: i + 1\n",
            "e: an index .* i = 2",
        ),
    ],
)
def test_faults_name_event_and_values(model, text, message):
    with pytest.raises(ModelFault, match=message):
        count_states(model(text), Settings(), Limits(60))


@pytest.mark.parametrize("update", ["2 * x", "x * x", f"x + {2**60}"])
def test_values_never_wrap(model, update):
    with pytest.raises(MemoryLimit, match="2\\^62"):
        count_states(
            model(f"variables: {{x: 3}}\nevents:\n  e: {{do: {{x: {update}}}}}\n"), Settings(), Limits(60)
        )


def test_sets_outlive_their_space_and_a_timeout():
    family = load_model("swapper", {"N": 40})
    space = MddSpace(family, family.order, Limits())
    start = space.initial()
    space.limits.timeout, space.forest.pause_at = 0, space.forest.work + 20000
    with pytest.raises(TimeLimit):
        space.reachable()
    space.limits.timeout = None
    states = space.reachable()
    assert space.count(states) == comb(80, 39)
    del space, family
    gc.collect()
    assert states & start == start != states


def test_collection_frees_memory_and_keeps_the_count(monkeypatch):
    family, peaks = load_model("knight", {"N": 4}), {}
    for every in (0, 8000):
        monkeypatch.setattr(Tuning, "collect_every", every)
        space = MddSpace(family, family.order, Limits())
        assert space.count(space.reachable()) == 16 * comb(15, 7)
        peaks[every] = space.usage().peak_nodes
    assert peaks[8000] < 0.75 * peaks[0]


def test_order_files(model):
    loaded = model('places: {a: 1, "b c": 0, "#d": 0}\n')
    assert parse_order(format_order(((2, 0), (1,)), loaded), loaded, "f") == ((2, 0), (1,))
    assert parse_order('# top\na\r\n\n"b c" # note\n#d', loaded, "f") == declared_order(loaded)
    for text, message in [
        ("a\nz", "f:2: .* z"),
        ("a\na", "f:2: a is already on line 1"),
        ("a", "leaves out b c, #d"),
    ]:
        with pytest.raises(InputError, match=message):
            parse_order(text, loaded, "f")


def test_sizes():
    assert [parse_size(text) for text in ("4G", "512 mb", "1.5GiB", "4096")] == [
        2**32,
        2**29,
        3 * 2**29,
        4096,
    ]
