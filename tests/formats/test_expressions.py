import random
from dataclasses import replace

import pytest

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.parser import parse_formula
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Event, Model, Variable
from satgen.model.semantics import Undefined, evaluate, initial_states
from tests.yaml_models import model_of

MODEL = model_of("""
    parameters: {N: 3}
    variables:
      x: 7
      y: -2
      zero: 0
      b: true
      s: {values: [idle, busy], init: busy}
      light: {values: [red, green], init: red}
      a[1..N]: [10, 20, 30]
      m[0..1, 0..2]: [[1, 2, 3], [4, 5, 6]]
      tri[i in 1..3, j in 1..i]: 10*i + j
      E[0..1]: 1
      U: 4
      P-1: 9
    definitions:
      twice: 2*x
      ready: b and s = busy
      square[i in 0..3]: i*i
    events:
      go[1..2]:
      stop:
""")
(STATE,) = initial_states(MODEL)


def value_of(text):
    return evaluate(parse_formula(text, MODEL, "number"), STATE)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3 - 4", 3), ("x - y - 1", 8), ("x / y", -4), ("x % y", -1), ("-1 mod N", 2), ("-2^2", -4),
        ("2**3**2", 512), ("y^3", -8), ("1e3 + 1_000", 2000), ("x / 2 * 2", 6), ("abs(y) + abs(-1)", 3),
        ("min(x, y, 0) + max(x, y)", 5), ("if b then 1 else 2 + 3", 1), ("!b ? 1 : b ? 2 : 3", 2),
        ("x = 7 && y == -2 & x != y", 1), ("not x = 8", 1), ("!b || b and false", 0), ("b xor true", 0),
        ("false -> false -> false", 1), ("b <-> x > 0", 1), ("0 <= y < x", 0), ("y < 0 <= x", 1),
        ("b = 1", 1), ("x in 1..7", 1), ("x in {1, 3..6}", 0), ("x in 1..9 by 3", 1), ("0 in y..x", 1),
        ("s in {idle, busy}", 1), ("idle = s", 0), ("(if b then busy else idle) = s", 1),
        ("a[x - 5] + a[N]", 50), ("m[1][x - 5]", 6), ("m[-y - 1, zero]", 4), ("tri[-y, 1]", 21),
        ("sum(a) + sum(m[1, 1..2])", 71), ("max(a) - min(a)", 20), ("sum(i*a[i] for i in 1..N)", 140),
        ("sum(a[i] for i in 1..N if a[i] > x + 5)", 50), ("count(i < j for i in 1..N, j in 1..N)", 3),
        ("all(a[i] > 10 for i in 1..N if i > x)", 1), ("exists(a[i] = 10 for i in 1..N if i > -y)", 0),
        ("any(true for i in 1..0)", 0), ("b + b", 2), ("twice + square[-y]", 18), ("ready", 1),
        ("E[1] + U", 5), ('"P-1" + `P-1`', 18), ("pick(-y, 5, 6, 7)", 7), ("zero = 0 or 1 / zero > 0", 1),
        ("false and a[9] = 1 / 0", 0), ("if b then 1 else a[0]", 1),
    ],
)  # fmt: skip
def test_value(text, value):
    assert value_of(text) == value


@pytest.mark.parametrize(
    "text", ["x / zero", "1 % 0", "a[0]", "a[x]", "m[0, 3]", "m[zero, 1 - y]", "tri[1, -y]"]
)
def test_a_fault_waits_until_it_is_evaluated(text):
    expr = parse_formula(text, MODEL, "number")
    with pytest.raises(Undefined):
        evaluate(expr, STATE)


def test_ctl_and_atoms():
    def ctl(text):
        return parse_formula(text, MODEL, "ctl")

    one, b = ex.eq(ex.var(0), ex.TRUE), ex.var(3)
    assert ctl("EX x=1 & b") is ex.and_(Expr(Op.EX, (one,)), b)
    assert ctl("AX !(x=1)") is Expr(Op.AX, (ex.not_(one),))
    assert ctl("AG EF x=1") is ctl("AG(EF(x=1))") is Expr(Op.AG, (Expr(Op.EF, (one,)),))
    assert ctl("E[b U x=1]") is ctl("E (b U x=1)") is Expr(Op.EU, (b, one))
    assert ctl("A [ b U E[0] = U ]").op is Op.AU
    assert ctl("enabled(go)") is ctl("enabled(go[1], go[2])") is ex.or_(ex.enabled(0), ex.enabled(1))
    assert ctl("deadlock") is ex.DEADLOCK
    for text in ("EX b <-> deadlock", "if EX b then b else AX b", "enabled(stop) != b"):
        assert all(node.plain for node in ex.walk(ctl(text)) if node.op in (Op.EQ, Op.ITE))


def test_initial_holds_in_the_initial_states_alone():
    model = model_of("variables: {x: [0, 1, 2], y: [0, 5]}\ninitial: x != y")
    initial = parse_formula("initial", model, "condition")
    found = {(x, y) for x in range(-1, 7) for y in range(-1, 7) if evaluate(initial, (x, y))}
    assert found == {(0, 5), (1, 0), (1, 5), (2, 0), (2, 5)}


def test_groups_and_the_names_of_other_readers():
    names = ("p_a", "p_b", "cell[1].x", "deadlock")
    model = Model("m", tuple(map(Variable, names)), (Event("t_a"), Event("t_b"), Event("1")))
    model = replace(model, place_groups={"p": (0, 1)}, event_groups={"t": (0, 1)})
    assert parse_formula("p", model, "number") is ex.add(ex.var(0), ex.var(1))
    assert parse_formula("cell[1].x + deadlock", model, "number") is ex.add(ex.var(2), ex.var(3))
    assert parse_formula("enabled(t, 1) or deadlock()", model, "condition").args == (
        *map(ex.enabled, range(3)),
        ex.DEADLOCK,
    )


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("x > 1 and zeor = 0", 11, "unknown name 'zeor'; did you mean 'zero'"),
        ("x + 1", 1, "expected a condition, found a number"),
        ("b and x", 7, "expected a condition"),
        ("s = red", 5, "expected one of {idle, busy}, found the symbol 'red'"),
        ("s = light", 5, "found one of {red, green}"),
        ("s < busy", 1, "expected a number"),
        ("s = 1", 5, "found a number"),
        ("x = true", 5, "found a condition"),
        ("(x > 1", 7, "expected ')', found the end"),
        ("x > > 1", 5, "expected a value"),
        ("x > 1 y", 7, "expected an operator"),
        ("x > 1.5", 5, "not a whole number"),
        ("x > 99999999999999999999", 5, "past the limit"),
        ("x > 2^62", 5, "past the limit"),
        ('"x > 1', 1, "never closed"),
        ("a > 1", 1, "is a family"),
        ("m[1] > 1", 1, "takes 2 indices, not 1"),
        ("x[1] > 1", 1, "takes no index"),
        ("a(1) > 1", 1, "square brackets"),
        ("P-1 > 0", 1, 'in quotes: "P-1"'),
        ("stop", 1, "enabled(stop)"),
        ("enabled(stpo)", 9, "did you mean 'stop'"),
        ("enabled(go[3])", 9, "there is no go[3]"),
        ("b or EF b", 6, "not a CTL formula"),
        ("all(b for i in 1..x)", 16, "no known limit"),
        ("all(b for i in 1..1e9)", 16, "more than the limit"),
        ("all(all(x > i + j for j in 1..1e5) for i in 1..1e5)", 28, "more than the limit"),
        ("", 1, "expected a value"),
    ],
)
def test_an_error_points_at_its_column(text, column, cause):
    with pytest.raises(InputError) as caught:
        parse_formula(text, MODEL, "condition")
    assert str(caught.value).startswith(f"column {column}: ")
    assert cause in str(caught.value)
    assert str(caught.value).endswith("\n  " + " " * (column - 1) + "^")


def test_a_location_is_moved_to_the_column():
    with pytest.raises(InputError, match=r"^f\.txt:4:14: unknown name"):
        parse_formula("x > nope", MODEL, "condition", Location("f.txt", 4, 10))


@pytest.mark.parametrize(
    ("before", "after"),
    [("(", ")"), ("-", ""), ("abs(", ")"), ("a[", "]"), ("", "*x"), ("2^", ""), ("if b then x else ", ""),
     ("sum(", " for i in 1..1)"), ("(", " in {0, 1})"), ("(0 <= ", " <= x)")],
)  # fmt: skip
def test_deep_nesting_is_an_error_and_never_a_crash(before, after):
    with pytest.raises(InputError):
        parse_formula(before * 5000 + "x" + after * 5000, MODEL, "number")


def test_nesting_up_to_the_limit_and_long_sums_are_read():
    depth = MAX_EXPRESSION_NESTING - 2
    assert value_of("(" * depth + "x" + ")" * depth) == 7
    assert value_of("sum(" * 90 + "x" + " for i in 1..1)" * 90) == 7
    assert value_of(" + ".join(["x"] * 3000)) == 21000
    assert value_of("max(x + i for i in 1..500)") == 507


WORDS = """
    x y b s idle red a m tri N twice ready square go E A U EX AG ( ) ( ) [ ] { } , 0 1 2 + - * / % ^ = != < >=
    and or not -> <-> if then else ? : for i in .. by sum all min abs int pick enabled deadlock initial true
    " é
"""


def test_random_text_gives_a_well_typed_expression_or_an_input_error():
    rng, accepted = random.Random(9), 0
    for _ in range(12_000):
        text = " ".join(rng.choices(WORDS.split(), k=rng.randint(1, 6)))
        text = rng.choice(
            ["{}", "sum({})", "all({} for i in 1..2)", "a[{}]", "b and {}", "x in {{{}}}"]
        ).format(text)
        try:
            expr = parse_formula(text, MODEL, rng.choice(["condition", "number", "ctl"]))
        except InputError:
            continue
        accepted += 1
        for node in ex.walk(expr):
            tested = node.args if node.op in (Op.AND, Op.OR, Op.NOT) else node.args[: node.op is Op.ITE]
            assert all(evaluate(arg, STATE) in (0, 1) for arg in tested if arg.plain and not arg.partial)
    assert accepted > 100
