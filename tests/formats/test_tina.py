import random

import pytest

from satgen.errors import ModelWarning
from satgen.model.semantics import successors
from tests.formats.net_files import CYCLE_PNML, CYCLE_TINA, figures, load, refused_line, shape

pytestmark = pytest.mark.filterwarnings("error")


def _read(folder, text):
    return load(folder, text, "net.net")


@pytest.mark.parametrize(
    "text",
    [
        CYCLE_TINA,
        "\ufeff# a comment\r\n" + CYCLE_TINA.replace("\n", " # more\r\n"),
        "tr a tr b tr c\npl p (5) c*2 -> a*2\npl q a -> b\npl r b -> c\n",
        "pl {p} : {a {label\\}} (5)\ntr a : x [0,w[ p p->q tr b q -> r\n"
        "tr c r ->\ntr c -> p*2\nnt n 1 {a\nb} lb a y",
    ],
)
def test_ways_to_write_one_net(tmp_path, text):
    assert shape(_read(tmp_path, text)) == shape(load(tmp_path, CYCLE_PNML))


def test_multipliers_tests_and_inhibitors(tmp_path):
    assert figures(_read(tmp_path, "pl a (1M)\ntr t a*250K ->")) == (5, 4)
    assert figures(_read(tmp_path, "pl a (3)\ntr t a b?-2 -> b")) == (3, 2)
    assert figures(_read(tmp_path, "pl a (5) -> t t?3")) == (4, 3)


def test_priorities_are_a_partial_order(tmp_path):
    for seed in range(150):
        rng = random.Random(seed)
        marked = [number for number in range(5) if rng.random() < 0.6]
        pairs = {tuple(sorted(rng.sample(range(5), 2))) for _ in range(rng.randint(1, 12))}
        lines = ["pl idle (1)", *(f"pl p{n} ({int(n in marked)}) -> t{n}" for n in range(5))]
        lines += [rng.choice([f"pr t{a} > t{b}", f"pr t{b} < t{a}"]) for a, b in sorted(pairs)]
        for _ in range(3):
            pairs |= {(a, d) for a, b in pairs for c, d in pairs if b == c}
        model = _read(tmp_path, "\n".join(lines))
        fired = [
            event for event, _ in successors(model, tuple(place.initial[0] for place in model.variables))
        ]
        assert fired == [n for n in marked if not any((other, n) in pairs for other in marked)], seed


def test_layered_priorities_become_ranks(tmp_path):
    model = _read(tmp_path, CYCLE_TINA + "pr a b > c")
    assert [event.priority for event in model.events] == [1, 1, 0]
    assert all(event.arcs_only for event in model.events)


@pytest.mark.parametrize(
    ("line", "words"), [("tr a ]1,3]", "firing intervals"), ("tr a q!-1 ->", "stopwatch")]
)
def test_time_is_left_out_by_name(tmp_path, line, words):
    with pytest.warns(ModelWarning, match=f"net.net:6: time is left out \\({words}"):
        assert figures(_read(tmp_path, CYCLE_TINA + line)) == (6, 9)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tr d p q", "expected '->', found the end of the file"),
        ("tr d -> p?1", "from a place to a transition"),
        ("tr d p*x -> q", "expected a weight"),
        ("tr {d p -> q", "the name of a transition"),
        ("pl p (1)", "marking twice"),
        ("pl s (-1)", "a number of tokens"),
        ("pl s (5E)", "past the limit"),
        ("pr a > bb", "did you mean 'b'"),
        ("pr a > b pr b > a", "cycle"),
        ("pl s (1) ;", "a declaration"),
    ],
)
def test_faults_give_line_and_cause(tmp_path, line, words):
    assert refused_line(tmp_path, CYCLE_TINA + line, words, "net.net") == 6


@pytest.mark.parametrize("keyword", ["n", "a"])
@pytest.mark.parametrize("note", ["n0 1 {a remark}", "{my note} 0 remark", "n0 1 {two\np 1.0 1.0 lines 0 n}"])
def test_notes_in_a_drawing(tmp_path, keyword, note):
    nodes = "p 10.0 10.0 here 1 n\np 90.0 10.0 there 0 n\nt 50.0 10.0 go 0 w n\n"
    text = f"{nodes}e here go 1 n\ne go there 1 n\n{keyword} 40.0 60.0 {note}\nh walk\n"
    model = load(tmp_path, text, "net.ndr")
    assert (len(model.variables), figures(model)) == (2, (2, 1))


@pytest.mark.parametrize("note", ["n0 1 {a remark}", "{my note} 0 {a remark}", "n0 1 remark"])
def test_the_older_note_adds_no_arcs(tmp_path, note):
    assert shape(load(tmp_path, f"{CYCLE_TINA}na {note}\n", "a.net")) == shape(
        load(tmp_path, CYCLE_TINA, "a.net")
    )
