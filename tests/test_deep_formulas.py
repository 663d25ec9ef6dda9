"""Formulas nested to the stated limit, under the usual recursion limit and a caller that is deep already."""

from pathlib import Path

import pytest

import satgen
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.model.queries import Bound, Ctl, Ltl, Reachability
from satgen.solving.portfolio import TECHNIQUES
from tests.commands import json_of, written
from tests.formats.net_files import element
from tests.formats.symmetric_nets import symmetric_pnml

CALLERS_FRAMES = 350
DEEP = MAX_EXPRESSION_NESTING - 4  # an even number; the innermost comparison takes some levels too
# One token goes round, so the one path is p, q, p, q, ... and r stays empty.
SWAP = {"places": {"p": 1, "q": 0, "r": 0}, "transitions": {"t": "p -> q", "u": "q -> p"}}
SWAP_EVENTS = {
    "variables": {"p": 1, "q": 0, "r": 0, "a[0..1]": [0, 1], "aside": 0},
    "events": {"t": {"do": {"p": "q", "q": "p", "aside": "1 - aside"}}},
}


def from_deep_caller(call, frames=CALLERS_FRAMES):
    return from_deep_caller(call, frames - 1) if frames else call()


def nested(before, core, after, levels=1):
    """`levels` are those that one repetition takes. The repetitions are even in number."""
    times = DEEP // levels // 2 * 2
    return before * times + core + after * times


# Each equals q.
NUMBERS = [
    nested("(", "q", ")"),
    nested("max(r, ", "q", ")", 2),
    nested("sum(", "q", " for i in 1..1)", 2),
    nested("-(", "q", ")", 2),
    nested("1 - (", "q", ")", 2),
    nested("", "q", " * q"),
    nested("(", "q", " % 2)"),
    nested("if r = 1 then p else ", "q", ""),
    nested("pick(", "q", ", 0, 1)"),
    nested("let z = p in ", "q", ""),
]
# Each is true just where q = 1.
CONDITIONS = [
    nested("not ", "q = 1", ""),
    nested("r = 0 and (r = 1 or (", "q = 1", "))", 4),
    nested("all(r = 0, any(r = 1, ", "q = 1", "))", 2),
    nested("all(not deadlock, any(deadlock, ", "enabled(t) and q = 1 or q = 1", "))", 2),
    nested("r = 0 -> ", "q = 1", "", 2),
    nested("", "q = 1", " <-> r = 0"),
]
CTL = [
    (nested("AX ", "p = 1", ""), True),
    (nested("AX ", "q = 1", ""), False),
    (nested("EX ", "p = 1", ""), True),
    (nested("AG EF ", "q = 1", "", 2), True),
    (nested("EG AF ", "r = 1", "", 2), False),
    (nested("A[r = 0 U ", "q = 1", "]", 2), True),
    (nested("E[", "q = 1", " U r = 1]", 2), False),
    (nested("E[r = 0 U EX ", "q = 1", "]", 3), True),
    (nested("all(r = 0, EX any(r = 1, AX ", "p = 1", "))", 4), True),
    (nested("not EX ", "q = 1", "", 2), False),
]
LTL = [
    (nested("X ", "q = 1", ""), False),
    (nested("G F ", "q = 1", "", 2), True),
    (nested("F G ", "q = 1", "", 2), False),
    (nested("r = 0 U ", "q = 1", "", 2), True),
    (nested("all(r = 0, X any(r = 1, X ", "q = 1", "))", 4), False),
    (nested("not X ", "p = 1", "", 2), True),
    (nested("O ", "p = 1", ""), True),
]
QUESTIONS = [
    *(("bound", text, 1) for text in NUMBERS),
    *(("reachable", f"{text} = 1", True) for text in NUMBERS if not text.startswith(("if", "let"))),
    *(("invariant", text, False) for text in CONDITIONS),
    *(("ctl", text, value) for text, value in CTL),
    *(("ltl", text, value) for text, value in LTL),
]


def values_of(check, questions=QUESTIONS, **options):
    """The value of each question, and the one that it should have. A value must come with its trace."""
    kinds = dict.fromkeys(kind for kind, _, _ in questions)
    asked = {kind: [text for each, text, _ in questions if each == kind] for kind in kinds}
    verdicts = from_deep_caller(lambda: check(**asked, **options))
    assert all(verdict.value is None or verdict.error is None for verdict in verdicts)
    return [verdict.value for verdict in verdicts], [value for _, _, value in questions]


QUERIES = {"bound": Bound, "reachable": Reachability, "invariant": Reachability, "ctl": Ctl, "ltl": Ltl}
TAKEN = {
    each.name: [question for question in QUESTIONS if issubclass(QUERIES[question[0]], each.queries)]
    for each in TECHNIQUES
}


@pytest.mark.parametrize("technique", [name for name, questions in TAKEN.items() if questions])
def test_each_technique(technique):
    # A walk never ends on a bound, since it cannot prove one.
    questions = [each for each in TAKEN[technique] if (technique, each[0]) != ("walk", "bound")]
    if technique == "explicit-ctl":  # its work grows exponentially with the alternations of fixpoints
        questions = [each for each in questions if not each[1].startswith(("AG", "EG"))]
    found, expected = values_of(satgen.build(SWAP).check, questions, technique=technique, jobs=1)
    assert all(value in (None, right) for value, right in zip(found, expected, strict=True))
    assert found == expected or technique not in ("saturation", "bdd")


@pytest.mark.parametrize("backend", ["mdd", "bdd", "tbd"])
def test_each_back_end_in_the_callers_thread(backend):
    space = satgen.build(SWAP_EVENTS).generate(backend=backend)
    # Long chains of X make large automata, which take seconds and are the same for every back end.
    questions = [each for each in QUESTIONS if backend == "mdd" or each[0] != "ltl" or "X" not in each[1]]
    found, expected = values_of(space.check, questions)
    assert found == expected
    assert [len(from_deep_caller(lambda text=text: space.where(text))) for text in CONDITIONS] == [1] * 6


@pytest.mark.parametrize("representation", ["vector", "multi-terminal"])
def test_a_multivalued_model(representation):
    space = satgen.build(SWAP_EVENTS | {"algebra": 3}).generate()
    texts, expected = zip(*CTL, strict=True)
    verdicts = from_deep_caller(lambda: space.check(ctl=list(texts), representation=representation))
    assert tuple(verdict.passed for verdict in verdicts) == expected


@pytest.mark.parametrize(
    "event",
    [
        {"when": nested("all(x < 3, any(x = 7, ", "x < 2", "))", 2), "do": {"x": "x + 1"}},
        {"when": "x < 2", "do": {"x": nested("a[", "0", "]") + " + x + 1"}},
        {"when": "x < 2", "do": {"x": nested("if x = 5 then 9 else ", "{x, x + 1}", "")}},
        {"when": "x < 2", "do": {"x": nested("{0, ", "x + 1", "}")}},
        {"when": "x < 2", "do": {"x": "x + 1"}, "rate": nested("max(0.5, ", "x", ")")},
    ],
    ids=["guard", "index", "conditional", "choice", "rate"],
)
def test_the_events_of_a_model(event):
    def count():
        model = satgen.build({"variables": {"x": 0, "a[0..1]": 0}, "events": {"e": event}})
        assert model.check(reachable="x = 2")[0].trace.events == ["e", "e"]
        return model.count()

    assert from_deep_caller(count) == 3


def contest_formula(times):
    formula = element("is-fireable", element("transition", "t"))
    for _ in range(times):
        formula = element("all-paths", element("next", formula))
    return element("property-set", element("property", element("id", "deep"), element("formula", formula)))


def test_contest_formulas(tmp_path):
    model, path = satgen.build(SWAP), written(tmp_path, contest_formula(DEEP), "deep.xml")
    assert from_deep_caller(lambda: model.check(formulas=path))[0].value is True
    with pytest.raises(satgen.InputError, match="nested more than 200 deep"):
        model.check(formulas=written(tmp_path, contest_formula(5000), "deeper.xml"))


TAPAAL = (Path(__file__).parent / "formats/cases/tapaal-own-query.tapn").read_text()
LOLA = "PLACE p, q; MARKING p; TRANSITION t CONSUME p; PRODUCE q; TRANSITION u CONSUME q; PRODUCE p;\n"
SMV = "MODULE main\nVAR x : boolean;\nASSIGN init(x) := TRUE; next(x) := "
FILES = {
    "tapaal": TAPAAL.replace("Main.busy &lt;= 1", nested("not (", "Main.busy &gt;= 0", ")", 2)),
    "lola": LOLA + "FORMULA " + nested("ALLPATH NEXTSTEP ", "p = 1", "", 2),
    "smv case": SMV + nested("case x : FALSE; TRUE : ", "TRUE", "; esac") + ";\nSPEC AX !x",
    "smv ctl": SMV + "!x;\nSPEC " + nested("AX ", "x", ""),
    "smv brackets": SMV + "!x;\nSPEC " + nested("(x & (!x | ", "x", "))", 2),
    "definitions": "variables: {x: 0}\nproperties: [p: {invariant: d0 = 0}]\ndefinitions:\n"
    + "".join(f"  d{n}: d{n + 1}\n" for n in range(900))
    + "  d900: x",
}


@pytest.mark.parametrize("name", FILES)
def test_the_properties_of_a_file(name):
    (verdict,) = from_deep_caller(lambda: satgen.load(FILES[name]).check())
    assert verdict.value is True


def test_the_guard_of_a_coloured_transition():
    guard = ("equality", "x", "a0")
    for _ in range(DEEP // 2):
        guard = ("or", False, ("and", True, guard))
    text = symmetric_pnml({"p": ("A", ("all", "A"))}, {"t": (guard, {"p": "x"}, {})})
    assert from_deep_caller(lambda: satgen.load(text).count()) == 2


def test_a_coloured_transition_with_very_many_inputs():
    places = {f"p{number}": ("A", "a0") for number in range(400)}
    text = symmetric_pnml(places, {"t": (None, dict.fromkeys(places, "x"), {})})
    assert from_deep_caller(lambda: satgen.load(text).count()) == 2


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("definitions: {d: '" + "abs(" * 5000 + "x" + ")" * 5000 + "'}", "nested more than 200 deep"),
        ("properties: [p: {ltl: 'X " + "U " * 5000 + "'}]", "nested more than 200 deep"),
        ("types: {t: " + "set of " * 5000 + "bool}", "nested more than 50 deep"),
        (
            "types:\n  t0: bool\n" + "".join(f"  t{n + 1}: {{f: t{n}}}\n" for n in range(999)),
            "more than 50 deep",
        ),
        (
            "definitions:\n  d0: x\n" + "".join(f"  d{n + 1}: '[d{n}]'\n" for n in range(999)),
            "more than 50 deep",
        ),
        (
            "definitions:\n" + "".join(f"  d{n}: d{n + 1}\n" for n in range(1500)),
            "1,000 definitions in a row",
        ),
        ("definitions: {d: 'sum(x for " + "i in 1..1, " * 5000 + "j in 1..1)'}", "more than 200 loops"),
    ],
    ids=["calls", "until", "type", "records", "lists", "definitions", "loops"],
)
def test_input_past_a_limit_is_refused_with_its_line(tmp_path, section, cause):
    error = json_of("count", written(tmp_path, "variables: {x: 0}\n" + section), code=2)
    assert cause in error["message"] and ".yaml:" in error["message"]


def test_a_recursion_error_of_satgen_is_an_internal_error(tmp_path, monkeypatch):
    def endless(*arguments):
        return endless(*arguments)

    monkeypatch.setattr("satgen.formats.yaml.reader.read_types", endless)
    error = json_of("count", written(tmp_path, "variables: {x: 0}"), code=70)
    assert error["error"] == "internal" and "RecursionError" in error["message"]
