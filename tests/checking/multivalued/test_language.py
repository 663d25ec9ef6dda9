"""Algebras and values as users write them."""

from functools import reduce
from itertools import product
from operator import or_

import pytest

from satgen.errors import InputError, ModelFault
from satgen.formats.questions import read_questions
from satgen.formats.yaml.writer import write_yaml
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.identity import model_hash
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from tests.checking.multivalued.explicit_values import TABLE_5, ExplicitValues, algebra_named
from tests.yaml_models import model_of, states_of

SIZES = (2, 3, 4, 4, 5, 6, 6, 6, 8, 9, 16, 16)
IRREDUCIBLES = (1, 2, 2, 3, 4, 3, 4, 5, 3, 4, 4, 15)
BELNAP = "{elements: [t, b, f, n], order: [f < n < t, [f, b, t]], negation: {f: t, n: n, b: b}}"
STEP = "variables: {x: 0}\nevents: {e: {when: x = 0, do: {x: 1}, value: M}}\n"


def values(text, *formulas, kind="ctl", fair=(), **options):
    model = model_of(text) if isinstance(text, str) else text
    model, asked, *_ = read_questions(model, [(kind, formula) for formula in formulas], fair)
    settings = Settings(representation=options.pop("representation", "vector"))
    return [verdict.value for verdict in check_model(model, asked, settings, Limits(timeout=10), **options)]


@pytest.mark.parametrize(("name", "size", "cuts"), list(zip(TABLE_5, SIZES, IRREDUCIBLES, strict=True)))
def test_the_algebras_of_table_5_have_its_sizes_and_obey_the_laws(name, size, cuts):
    algebra = algebra_named(name)
    assert (algebra.name, len(algebra.by_name), len(algebra.names), len(algebra.cuts)) == (
        name,
        size,
        size,
        cuts,
    )
    for a, b in product(algebra.names, repeat=2):
        assert {a & b, a | b, algebra.negate(a)} <= algebra.names.keys()
        assert algebra.negate(algebra.negate(a)) == a
        assert algebra.negate(a & b) == algebra.negate(a) | algebra.negate(b)
    for element in algebra.names:
        assert reduce(or_, (j for j in algebra.irreducibles if j & element == j), 0) == element


@pytest.mark.parametrize(
    ("algebra", "identities"),
    [
        ("3", {"not M": "M", "M and not M": "M", "M -> T": "T", "M <-> M": "M", "not T": "F"}),
        ("5", {"not M1": "M3", "not M2": "M2", "M1 or M3": "M3"}),
        ("2 X 2", {"not TF": "FT", "TF or FT": "TT", "TF and FT": "FF"}),
        ("3x3", {"not TM": "FM", "MF or FT": "MT", "TM and MT": "MM"}),
        ("6c", {"not FF": "TT", "not TF": "FT", "TF or FT": "TT", "TF and FT": "FF", "not T": "F"}),
        ("6Cx6C", {"not FF_T": "TT_F"}),
        (BELNAP, {"not n": "n", "not b": "b", "n or b": "t", "n and b": "f"}),
        (f"[{BELNAP}, 2]", {"not nT": "nF", "nT or bF": "tT"}),
        ("{elements: [0, 1/2, 1], order: 0 < 1/2 < 1, negation: {0: 1, 1/2: 1/2}}", {'not "1/2"': "1/2"}),
    ],
)
def test_the_connectives_are_those_of_the_algebra(algebra, identities):
    for representation in ("vector", "multi-terminal"):
        found = values(f"algebra: {algebra}\nvariables: {{x: 0}}", *identities, representation=representation)
        assert found == list(identities.values())


@pytest.mark.parametrize("name", [*TABLE_5, BELNAP])
def test_an_algebra_spelt_out_is_the_same(name):
    algebra = algebra_named(name)
    names = [name for name, _ in reversed(algebra.elements)]
    negation = {name: algebra.names[algebra.negate(element)] for name, element in algebra.elements}
    own = algebra_named(
        str({"elements": names, "order": list(map(list, algebra.covers())), "negation": negation})
    )
    assert {name: own.names[own.negate(element)] for name, element in own.elements} == negation
    assert set(own.covers()) == set(algebra.covers())


def own(elements, order, negation):
    return f"algebra:\n  elements: [{elements}]\n  order: [{order}]\n  negation: {{{negation}}}"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (
            own("F, a, b, c, T", "F < a < b < T, F < c < T", "F: T"),
            3,
            "b and (a or c) is b, but (b and a) or",
        ),
        (own("F, a, b", "F < a, F < b", "F: a"), 3, "a and b have no least upper bound"),
        (own("a, b, T", "a < T, b < T", "T: a"), 3, "a and b have no greatest lower bound"),
        (own("F, a, T", "F < a < T, T < F", "F: T"), 3, "cycle: T < F"),
        (own("F, a, T", "F < a < T", "F: T"), 4, "a has no negation"),
        (own("F, a, T", "F < a < T", "F: T, a: F"), 4, "not F is T and not T is F|not a is F and not F is T"),
        (
            own("F, a, b, T", "F < a < b < T", "F: T, a: a, b: b"),
            4,
            "a is below b, but not b = b is not below",
        ),
        (own("F, T", "F < t", "F: T"), 3, "unknown element 't'"),
        (own("F, F", "F < F", "F: F"), 2, "listed twice"),
        (own("F", "", "F: F"), 2, "at least two"),
        (own("true, false", "true < false", "true: false"), 2, "only the top can be named true"),
        ("algebra: {elements: [F, T]}", 1, "'order' is missing"),
        ("algebra: kleene", 1, "unknown algebra"),
        ("algebra: 1", 1, "unknown algebra"),
        ("algebra:", 1, "unknown algebra"),
        ("algebra: 64", 1, "62 join-irreducibles"),
        ("algebra: 999999999999", 1, "256 elements"),
        ("algebra: 16x16x16", 1, "256 elements"),
        (STEP, 2, "needs an algebra"),
        ("algebra: 2x2\n" + STEP, 3, "unknown element 'M'"),
        ("algebra: 3\nvariables: {x: 0}\nevents: {e: {value: x = 0 or M}}", 3, "cannot depend on the state"),
        ("algebra: 3\nvariables: {x: 0}\nevents: {e: {when: M}}", 3, "cannot use 'M'"),
        ("algebra: 3\nevents:\n  a: {value: M, priority: 1}\n  b: {}", 3, "higher priority than b"),
        ("algebra: 3\ndefinitions: {p: M}\nproperties: {ctl: p = T}", 3, "does not compare truth values"),
        ("algebra: 3\nvariables: {x: 0}\ninitial: deadlock", 3, "cannot use 'deadlock'"),
        ("algebra: 3\nproperties: {bound: int(M)}", 2, "cannot use 'M'"),
        ("properties: {ctl: truth(M)}", 1, "needs a model with an algebra"),
    ],
)
def test_a_fault_is_refused_with_its_line_and_what_shows_it(text, line, message):
    with pytest.raises(InputError) as refusal:
        model_of(text)
    assert refusal.value.where.line == line
    assert any(part in refusal.value.cause for part in message.split("|")), refusal.value.cause


def test_what_has_the_bottom_value_does_not_exist():
    text = """
        algebra: 3
        variables: {x: 0}
        initial: [{x: 0}, {x: 5, value: F}, {x: 7, value: M}]
        events:
          go[i in 1..3]:
            when: x = 0
            do: {x: i}
            value: if i = 1 then T else if i = 2 then M else F
    """
    assert states_of(text) == {(0,), (1,), (2,), (7,)}
    assert values(text, *(f"x = {x}" for x in (1, 2, 3, 5, 7)), kind="reachable") == list("TMFFM")
    assert values(text, "x = 0", "initial", "EX x = 1") == list("MMM")


def test_the_model_s_own_names_hide_elements_but_not_from_value_or_truth():
    text = "algebra: 3\nparameters: {M: 4, T: 2}\n" + STEP
    assert values(text, "EX x = M - 3", "truth(M) or x = T") == ["M", "M"]


def test_a_variable_over_the_elements_is_an_atom():
    text = """
        algebra: 3
        variables: {b: {values: [F, M], init: F}}
        definitions: {mixed: if b = F then T else M}
        events: {blur: {do: {b: M}}}
    """
    assert values(text, "b", "EX b", "EX b = M", "AG not b", "mixed", "EX mixed") == list("FMTMTM")


def test_a_path_may_end_where_no_step_is_sure():
    formulas = (
        "deadlock",
        "EX true",
        "AX false",
        "AF x = 1",
        "EG x = 0",
        "AX x = 1",
        "AG x <= 1",
        "EX deadlock",
    )
    assert values("algebra: 3\n" + STEP, *formulas) == list("MMMMMTTM")


def test_fairness_must_be_two_valued():
    text = "algebra: 3\n" + STEP.replace("}}\n", "}, stay: {}}\n")
    assert values(text, "EG true", "AF x = 1", fair=["x = 1 or (M and x = 2)"]) == ["M", "T"]
    with pytest.raises(InputError, match=r"true or false in each state, and enabled\(e\) is not"):
        values(text, "EG true", fair=["enabled(e)"])


def test_a_formula_faults_only_where_some_cut_needs_it():
    text = "algebra: 3\n" + STEP
    assert values(text, "AG (x = 0 or (M and 1 / x = 1))") == ["M"]
    with pytest.raises(ModelFault, match="division by zero"):
        values(text, "EF not EX (M and 1 / x = 1)")


def test_a_bound_covers_all_that_may_be_reached_and_says_so(caplog):
    assert values("algebra: 3\n" + STEP, "x", "1 - x", kind="bound") == [1, 1]
    assert [record.getMessage() for record in caplog.records] == [
        "warning: bound x: reaching 1 has the value M"
    ]


def test_with_two_values_a_counterexample_is_found_among_endless_states():
    assert values("algebra: 2\nvariables: {x: 0}\nevents: {up: {do: {x: x + 1}}}", "AG x < 3") == ["F"]


def test_values_are_part_of_a_model_s_identity():
    texts = [
        "algebra: 3\n" + STEP,
        "algebra: 3\n" + STEP.replace("M", "T"),
        "algebra: 2\n" + STEP.replace("M", "T"),
    ]
    assert len({model_hash(model_of(text)) for text in texts * 2}) == 3


def spelt(model):
    """Each event's value and each state's initial one, by name."""
    oracle, names = ExplicitValues(model), model.valuation.algebra.names
    states = (tuple(model.describe(state).values()) for state in oracle.graph.states)
    return list(map(names.get, oracle.weights)), dict(
        zip(states, map(names.get, oracle.initial), strict=True)
    )


OWN = f"""
algebra: [{BELNAP}, 2]
variables: {{x: [0, 1, 2], nT: false}}
initial: x = 0 or (x = 1 and truth(nT))
events: {{e: {{do: {{x: 3}}, value: bT}}, never: {{do: {{x: 4}}, value: fF}}}}
properties: {{ctl: [EX (x = 3 and not nF), x = 0 or nT]}}
"""


@pytest.mark.parametrize("source", ["elevator", "phone3x3", OWN], ids=lambda text: text[:8].strip())
def test_values_survive_being_written(source):
    model = (
        model_of(source) if "\n" in source else load_model(source, {"N": 2} if source == "elevator" else {})
    )
    again = model_of(write_yaml(model))
    assert values(again) == values(model)
    assert spelt(again) == spelt(model)


@pytest.mark.parametrize(
    ("family", "parameters", "published"),
    [
        ("elevator", {"N": 2}, None),
        ("elevator", {"N": 3}, "F T T T M"),
        ("elevator", {"N": 5}, "F T T T M"),
        ("features", {"N": 3}, "TT FF TF FF TT"),
        ("phone2x2", {}, None),
        ("phone3x3", {}, None),
    ],
)
def test_the_case_studies_have_the_published_values_or_those_of_the_definitions(
    family, parameters, published
):
    model = load_model(family, parameters)
    formulas = [question.formula for question in model.properties]
    expected = published.split() if published else list(map(ExplicitValues(model).verdict, formulas))
    assert values(model) == values(model, representation="multi-terminal", traces=False) == expected
