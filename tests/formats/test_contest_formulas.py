import csv
import gzip
import re

import pytest

from satgen.errors import InputError
from satgen.formats.contest_formulas import read_formulas
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Property
from tests.formats.net_files import CYCLE_PNML, element, fireable, formula_file, load, tokens
from tests.formats.symmetric_nets import symmetric_pnml

ONE = element("integer-constant", 1)
SMALL, SMALL_EXPR = (
    element("integer-le", tokens("p", "r"), ONE),
    ex.le(ex.add(ex.var(0), ex.var(2)), ex.const(1)),
)
READY, READY_EXPR = fireable("a", "c"), ex.or_(ex.enabled(0), ex.enabled(2))


def _read(folder, *formulas, net=CYCLE_PNML):
    path = folder / "formulas.xml.gz"
    path.write_bytes(gzip.compress(formula_file(*formulas).encode()))
    return read_formulas(path, load(folder, net))


def _path(quantifier, operator, *operands):
    return element(f"{quantifier}-path{'s' * (quantifier == 'all')}", element(operator, *operands))


@pytest.mark.parametrize(
    ("formula", "kind", "expected"),
    [
        (_path("exists", "finally", SMALL), "reachable", SMALL_EXPR),
        (_path("exists", "finally", "<deadlock/>"), "reachable", ex.DEADLOCK),
        (_path("all", "globally", element("negation", READY)), "invariant", ex.not_(READY_EXPR)),
        (_path("all", "finally", SMALL), "ctl", Expr(Op.AF, (SMALL_EXPR,))),
        (_path("exists", "globally", SMALL), "ctl", Expr(Op.EG, (SMALL_EXPR,))),
        (
            _path("all", "globally", _path("exists", "next", READY)),
            "ctl",
            Expr(Op.AG, (Expr(Op.EX, (READY_EXPR,)),)),
        ),
        (
            _path("all", "until", element("reach", READY), element("before", SMALL)),
            "ctl",
            Expr(Op.AU, (SMALL_EXPR, READY_EXPR)),
        ),
        (
            _path("all", "globally", element("finally", READY)),
            "ltl",
            Expr(Op.G, (Expr(Op.F, (READY_EXPR,)),)),
        ),
        (element("all-paths", element("negation", SMALL)), "ltl", ex.not_(SMALL_EXPR)),
        (element("conjunction", SMALL, READY, "<true/>"), "ctl", ex.and_(SMALL_EXPR, READY_EXPR)),
        (element("disjunction", "<false/>", SMALL), "ctl", SMALL_EXPR),
        (
            element("integer-gt", element("integer-difference", tokens("q"), ONE), ONE),
            "ctl",
            ex.lt(ex.const(1), ex.sub(ex.var(1), ex.const(1))),
        ),
        (tokens("q", "p").replace("tokens-count", "place-bound"), "bound", ex.add(ex.var(1), ex.var(0))),
        ("<quasi-liveness/>", "quasi_live", ex.TRUE),
    ],
)
def test_formulas(tmp_path, formula, kind, expected):
    assert _read(tmp_path, formula) == (Property("f0", kind, expected),)


def test_a_formula_of_both_logics_follows_its_id(tmp_path):
    path = tmp_path / "formulas.xml"
    path.write_text(formula_file(_path("all", "next", SMALL)).replace("f0", "Net-LTLCardinality-00"))
    (found,) = read_formulas(path, load(tmp_path, CYCLE_PNML))
    assert (found.kind, found.formula) == ("ltl", Expr(Op.X, (SMALL_EXPR,)))


def test_coloured_names_stand_for_their_groups(tmp_path):
    places = {"p": ("B", ("all", "B")), "never": ("B", None)}
    net = symmetric_pnml(places, {"t": (None, {"p": "u"}), "dead": (None, {"never": "u"})})
    compared = element("integer-le", tokens("never"), tokens("p"))
    assert [
        found.formula for found in _read(tmp_path, compared, fireable("t"), fireable("dead"), net=net)
    ] == [
        ex.le(ex.const(0), ex.add(ex.var(0), ex.var(1))),
        ex.or_(ex.enabled(0), ex.enabled(1)),
        ex.FALSE,
    ]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (element("integer-le", tokens("pp"), ONE), "no place 'pp'; did you mean 'p'"),
        (fireable("p"), "no transition 'p'"),
        (element("integer-le", ONE), "needs 2"),
        (element("integer-le", ONE, READY), "not a number"),
        (element("integer-le", ONE, element("integer-constant", 10**30)), "past the limit"),
        (_path("exists", "globally", element("finally", READY)), "neither CTL nor LTL"),
        (_path("all", "globally", element("finally", _path("all", "next", READY))), "neither CTL nor LTL"),
        (_path("all", "until", *[element(tag, READY) for tag in ("before", "reach", "bound")]), "<bound>"),
        (_path("all", "next", element("deadlock", "<steps/>")), "<steps>"),
        (element("integer-le", ONE, element("integer-constant", "1<unit/>")), "<unit>"),
        (element("negation", "not", READY), "stray text 'not'"),
        (f"{READY}</formula><formula>{READY}", "no further <formula>"),
        (_path("all", "until", element("before", READY)), "<reach>"),
        ("<negation>" * 500 + READY + "</negation>" * 500, "nested"),
        ("<perhaps/>", "<perhaps>"),
    ],
    ids=range(15),
)
def test_faults_give_line_and_cause(tmp_path, formula, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        _read(tmp_path, READY, formula)
    assert caught.value.where.line == 3


def test_a_net_is_no_file_of_formulas(tmp_path):
    model = load(tmp_path, CYCLE_PNML)
    with pytest.raises(InputError, match="but a PNML net"):
        read_formulas(tmp_path / "net.pnml", model)


@pytest.mark.parametrize("instance", ["Kanban-PT-00005", "BART-COL-002", "NeoElection-COL-2"])
def test_the_contest_files_hold_the_published_ids(shared, instance):
    folder = shared / "mcc" / instance
    model = load_model(folder / "model.pnml.gz")
    found = {each.id for path in folder.glob("*.xml.gz") for each in read_formulas(path, model)}
    with (shared / "mcc" / "formulas.csv").open() as file:
        assert found == {row["id"] for row in csv.DictReader(file) if row["instance"] == instance}
