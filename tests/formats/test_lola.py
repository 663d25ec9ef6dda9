import pytest

import satgen
from satgen.errors import ModelWarning
from satgen.model.model import Kind
from tests.formats.net_files import CYCLE_LOLA, CYCLE_PNML, figures, load, refused_line, shape

pytestmark = pytest.mark.filterwarnings("error")


def _read(folder, text):
    return load(folder, text, "net.lola")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("PLACE p, q, r;", "{ a\ncomment } PLACE /* another; */ SAFE 5: p; SAFE: q, r,;"),
        ("p: 5", "p: 4, p, q: 0"),
        ("CONSUME p: 2", "CONSUME p, p"),
        ("\n", "\r\n"),
    ],
)
def test_ways_to_write_one_net(tmp_path, old, new):
    assert shape(_read(tmp_path, CYCLE_LOLA.replace(old, new))) == shape(load(tmp_path, CYCLE_PNML))


def test_odd_names_and_empty_lists(tmp_path):
    model = _read(tmp_path, "PLACE 1, PLACE.a[0]; MARKING ; TRANSITION t-1 CONSUME ; PRODUCE ;")
    assert [place.name for place in model.variables] == ["1", "PLACE.a[0]"]
    assert figures(model) == (1, 1)


STAYS_ENABLED = """PLACE run, done; MARKING run: 1;
TRANSITION spin CONSUME run: 1; PRODUCE run: 1;
TRANSITION finish {} CONSUME run: 1; PRODUCE done: 1;
"""
ENABLED_AT_TIMES = """PLACE run, away, done; MARKING run;
TRANSITION leave CONSUME run; PRODUCE away;
TRANSITION back CONSUME away; PRODUCE run;
TRANSITION finish {} CONSUME run; PRODUCE done;
"""


@pytest.mark.parametrize(
    ("net", "fairness", "finishes"),
    [
        (STAYS_ENABLED, "", False),
        (STAYS_ENABLED, "WEAK FAIR", True),
        (STAYS_ENABLED, "STRONG FAIR", True),
        (ENABLED_AT_TIMES, "WEAK FAIR", False),
        (ENABLED_AT_TIMES, "STRONG FAIR", True),
    ],
)
def test_fairness_binds_ltl_and_ctl(net, fairness, finishes):
    results = satgen.load(net.format(fairness)).check(ltl="F done = 1", ctl="AF done = 1")
    assert [verdict.value for verdict in results] == [finishes, finishes]


def test_each_transition_is_fair_on_its_own():
    net = STAYS_ENABLED.format("WEAK FAIR").replace("spin", "spin WEAK FAIR")
    assert satgen.load(net + "FORMULA F done = 1").check()


# Two tokens go from p to q one by one, and then t takes both to A. So there is one path, of four markings.
LINE = """PLACE p, q, A, 7, x>1; MARKING p: 2, 7;
TRANSITION s CONSUME p; PRODUCE q;
TRANSITION t CONSUME q: 2; PRODUCE A;
TRANSITION never CONSUME x>1; PRODUCE ;
"""


@pytest.mark.parametrize(
    ("task", "value"),
    [
        ("FORMULA EXPATH EVENTUALLY q = 2", True),
        ("FORMULA ALLPATH ALWAYS q < 2", False),
        ("FORMULA ALLPATH ALWAYS EXPATH EVENTUALLY (A = 1 AND q # 1)", True),
        ("FORMULA ALLPATH NEXTSTEP p = 1;", True),
        ("FORMULA EXPATH ALWAYS p > 0", False),
        ("FORMULA ALLPATH [ p > 0 UNTIL q = 2 ]", True),
        ("FORMULA EXPATH [p>1 UNTIL q>=2]", False),
        ("FORMULA NOT EXPATH EVENTUALLY (p = 1 AND q = 2 OR x>1 <> 0)", True),
        ("FORMULA EXPATH EVENTUALLY 7 = 0", False),
        ("FORMULA AG p + q + 2 * A = 2", True),
        ("FORMULA AG p - q - 1 >= -3", True),
        ("FORMULA AGEF INITIAL", False),
        ("FORMULA EF DEADLOCK AND p = 2", True),
        ("FORMULA REACHABLE DEADLOCK AND p = 2", False),
        ("FORMULA IMPOSSIBLE FIREABLE(never)", True),
        ("FORMULA INVARIANT FIREABLE(t) <-> q = 2", True),
        ("FORMULA AG (p > 0 XOR q > 0)", False),
        ("FORMULA A (q = 1 R p > 0)", True),
        ("FORMULA E (q = 2 R p > 0)", False),
        ("FORMULA A F G A = 1", True),
        ("FORMULA G (p = 1 -> X p = 1)", False),
        ("FORMULA EXPATH EVENTUALLY (" + " OR ".join(f"q = {n}" for n in range(3, 900)) + ")", False),
        ("ANALYSE PLACE q", 2),
        ("ANALYSE TRANSITION t", True),
        ("ANALYSE TRANSITION never", False),
        ("ANALYSE MARKING p: 1, q: 1, 7: 1", True),
        ("ANALYSE MARKING p: 1, 7: 1;", False),
    ],
    ids=lambda value: str(value)[:60],
)
def test_a_task_is_the_models_property(task, value):
    assert [verdict.value for verdict in satgen.load(LINE + task).check()] == [value]


def test_every_task_has_a_result():
    tasks = "FORMULA AF A = 1\nANALYSE MARKING A, 7\nFORMULA AG p > 0;\nANALYSE PLACE p"
    found = {verdict.id: verdict.value for verdict in satgen.load(LINE + tasks).check()}
    assert found == {"formula": True, "marking": True, "formula #2": False, "bound p": 2}


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        ("FORMULA (p > 1)", "no temporal operator"),
        ("FORMULA EXPATH EVENTUALLY q = 2 AND p = 2", "add parentheses"),
        ("FORMULA EXPATH EVENTUALLY (p = 2 OR q = 1 AND q = 2)", "add parentheses"),
        ("FORMULA E G F p = 1", "neither CTL nor LTL"),
        ("FORMULA NOT A F G p = 1", "neither CTL nor LTL"),
        ("FORMULA G EF p = 1", "neither CTL nor LTL"),
        ("FORMULA EXPATH s EVENTUALLY p = 1", "'s' is no place"),
        ("FORMULA EF pp = 1", "did you mean 'p'"),
        ("FORMULA AG p < oo", "'oo'"),
        ("FORMULA EF p", "a number stands"),
        ("FORMULA EF (p = 1", "expected '\\)'"),
        ("FORMULA EF 4611686018427387903 * 9 > p", "past the limit"),
        ("FORMULA", "ends too early"),
        ("FORMULA " + "EX " * 5000 + "p = 1", "nested"),
        ("FORMULA " + "EX" * 5000 + " p = 1", "nested"),
        ("AUTOMATON STATE a; FINAL a; TRANSITION a TO a GUARD p = 1", "automata"),
    ],
    ids=lambda value: value[:60],
)
def test_a_task_that_cannot_be_checked_is_unsupported(tmp_path, task, cause):
    with pytest.warns(ModelWarning, match=f":5: the .* is left unchecked: .*{cause}"):
        model = _read(tmp_path, LINE + task)
    assert [asked.kind for asked in model.properties] == [Kind.UNSUPPORTED]
    assert figures(model)[0] == 4


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("TRANSITION a CONSUME ; PRODUCE ;", "declared twice"),
        ("TRANSITION d CONSUME pp; PRODUCE ;", "did you mean 'p'"),
        ("TRANSITION d CONSUME p PRODUCE q;", "expected ',' or ';'"),
        ("TRANSITION d CONSUME p: -1;", "a number of tokens"),
        ("TRANSITION d VAR x: colour;", "high-level"),
        ("TRANSITION d CONSUME p;", "the end of the file"),
        ("ANALYSE PLACE pp", "did you mean 'p'"),
        ("ANALYSE NET", "PLACE, TRANSITION or MARKING"),
        ("ANALYSE MARKING p q", "a further task"),
        ("FORMULA EF p = 0 TRANSITION d CONSUME p; PRODUCE ;", "must come before"),
        ("{ never closed", "never closed"),
    ],
)
def test_faults_give_line_and_cause(tmp_path, line, words):
    assert refused_line(tmp_path, CYCLE_LOLA + line, words, "net.lola") == 6
