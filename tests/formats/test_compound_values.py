"""Random expressions and events over records, sets, queues and arrays, against Python's own."""

import random
import re
from itertools import combinations, product

import pytest

from satgen.errors import InputError, MemoryLimit, ModelFault
from satgen.formats.expressions.parser import parse_formula
from satgen.limits import Limits
from satgen.model.oracle import explore
from satgen.model.semantics import evaluate, fire
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from tests.yaml_models import model_of

HEADER = """
types:
  N: 0..2
  E: [red, green, blue]
  R: {n: N, e: E}
variables:
  x: {type: N, init: 0}
  y: {type: N, init: 1}
  b: false
  c: {type: E, init: red}
  r: {type: R, init: {n: 1, e: green}}
  s: {type: set of N, init: {0, 2}}
  t: set of N
  m: set of R
  ss: set of set of N
  q: {type: 'queue[3] of N', init: [1]}
  p: queue[2] of R
  qs: queue[2] of set of N
  a: {type: 'array[N] of N', init: 0}
  f[N]: {type: N, init: 2}
  g[E]: set of N
"""
NUMBERS, COLOURS = (0, 1, 2), ("red", "green", "blue")
RECORDS = tuple(product(NUMBERS, COLOURS))


def subsets(members, size=None):
    sizes = range(len(members) + 1) if size is None else [size]
    return frozenset(frozenset(some) for k in sizes for some in combinations(members, k))


def queues(items, capacity):
    return [queue for size in range(capacity + 1) for queue in product(items, repeat=size)]


SETS = sorted(subsets(NUMBERS), key=sorted)
# The type of each variable, and the values that it can hold or the members that it can have.
VARIABLES = {
    "x": ("n", NUMBERS), "y": ("n", NUMBERS), "b": ("b", (False, True)), "c": ("e", COLOURS),
    "r": ("r", RECORDS), "s": ("Sn", NUMBERS), "t": ("Sn", NUMBERS), "m": ("Sr", RECORDS),
    "ss": ("SSn", SETS),
    "q": ("Qn", queues(NUMBERS, 3)), "p": ("Qr", queues(RECORDS, 2)), "qs": ("QSn", queues(SETS, 2)),
    "a": ("A", list(product(NUMBERS, repeat=3))), "f": ("A", list(product(NUMBERS, repeat=3))),
}  # fmt: skip


def at(items, position):
    return items[range(len(items)).index(position)]


def removed(items, position):
    at(items, position)
    return items[:position] + items[position + 1 :]


PYTHON = {"S": frozenset, "at": at, "removed": removed, "subsets": subsets, "COLOURS": COLOURS}

# For each type, pairs of a form in the language and in Python. <T> is an operand of type T, and <T|v:U> one
# in which the new name v has type U. The second form takes the same operands by number.
FORMS = {
    "n": [
        ("(<n> + <n>) % 3", "({0} + {1}) % 3"), ("<n> - 1", "{0} - 1"), ("<r>.n", "{0}[0]"),
        ("size(<Sn>)", "len({0})"), ("size(<Sr>)", "len({0})"), ("size(<SSn>)", "len({0})"),
        ("size(<Qr>)", "len({0})"), ("<A>[<n>]", "at({0}, {1})"), ("sum(<Sn>)", "sum({0})"),
        ("sum(<Qn>)", "sum({0})"), ("max(-1, <Sn>)", "max([-1, *{0}])"),
        ("min(<n|v:r> for v in <Sr>)", "min({0} for v in {1})"),
        ("max(<n|v:n> for v in N if <b|v:n>)", "max({0} for v in range(3) if {1})"),
        ("sum(<n|v:n> for v in <Sn>)", "sum({0} for v in {1})"),
        ("count(<b|v:r> for v in <Qr>)", "sum({0} for v in {1})"),
    ],
    "b": [
        ("<n> < <n>", "{0} < {1}"), ("not <b>", "not {0}"), ("<b> and <b>", "{0} and {1}"),
        ("<Sn> <= <Sn>", "{0} <= {1}"), ("<Sr> > <Sr>", "{0} > {1}"), ("<n> in <A>", "{0} in {1}"),
        ("<n> not in N", "{0} not in range(3)"), ("full(q)", "len(q) == 3"),
        *((f"<{kind}> = <{kind}>", "{0} == {1}") for kind in ("r", "Sn", "Sr", "SSn", "Qn", "Qr", "QSn")),
        ("<A> != <A>", "{0} != {1}"),
        *((f"<{kind[1:]}> in <{kind}>", "{0} in {1}") for kind in ("Sn", "Sr", "SSn", "Qn", "Qr", "QSn")),
        ("<r> not in <Sr>", "{0} not in {1}"),
        ("all(<b|v:n> for v in <Sn>)", "all({0} for v in {1})"),
        ("any(<b|v:Sn> for v in <SSn>)", "any({0} for v in {1})"),
        ("any(<b|v:e> for v in E)", "any({0} for v in COLOURS)"),
    ],
    "e": [("<r>.e", "{0}[1]")],
    "r": [("R(<n>, <e>)", "({0}, {1})")],
    "Sn": [
        ("{<n>, <n>}", "S([{0}, {1}])"), ("{x..y}", "S(range(x, y + 1))"), ("{y-1..y}", "S([y - 1, y])"),
        ("{0..size(<Qn>)}", "S(range(len({0}) + 1))"), ("N", "S(range(3))"), ("g[<e>]", "g[{0}]"),
        ("{<n|v:r> for v in <Sr> if <b|v:r>}", "S({0} for v in {1} if {2})"),
        ("{<n|v:n> for v in <Qn>}", "S({0} for v in {1})"), ("{v for v in <A>}", "S({0})"),
    ],
    "Sr": [("{<r>}", "S([{0}])"), ("{<r|v:n> for v in <Sn>}", "S({0} for v in {1})")],
    "SSn": [
        ("subsets(s)", "subsets(s)"), ("subsets({x, y, 2}, 2)", "subsets({{x, y, 2}}, 2)"),
        ("{<Sn>, t}", "S([{0}, t])"),
    ],
    "Qn": [("[<n>, <n>]", "({0}, {1})"), ("[<n|v:n> for v in 0..1]", "tuple({0} for v in range(2))")],
    "Qr": [("[<r>]", "({0},)")],
    "QSn": [("[<Sn>]", "({0},)")],
    "A": [],
}  # fmt: skip
for kind, forms in FORMS.items():
    forms += [
        (f"if <b> then <{kind}> else <{kind}>", "{1} if {0} else {2}"),
        (f"let v = <Sn> in <{kind}|v:Sn>", "(lambda v: {1})({0})"),
    ]
    if kind[0] == "S":
        forms += [
            (f"<{kind}> {ours} <{kind}>", f"{{0}} {theirs} {{1}}") for ours, theirs in ("+|", "--", "*&")
        ]
    if kind[0] == "Q":
        forms += [(f"append(<{kind}>, <{kind[1:]}>)", "(*{0}, {1})"), (f"tail(<{kind}>)", "removed({0}, 0)")]
        forms += [(f"remove(<{kind}>, <n>)", "removed({0}, {1})")]
    if "Q" + kind in FORMS:
        forms += [(f"head(<Q{kind}>)", "at({0}, 0)"), (f"<Q{kind}>[<n>]", "at({0}, {1})")]
OPERAND = re.compile(r"<(\w+)(?:\|v:(\w+))?>")


def expression(chance, kind, depth, local=None):
    """The same expression in the language and in Python. `local` is the type of the name v."""
    if not depth or chance.random() < 0.15:
        names = [name for name, (its, _) in VARIABLES.items() if its == kind] + ["v", "v"] * (local == kind)
        name = chance.choice(names + ["0", "1", "2"] * (kind == "n"))
        return name, name
    ours, theirs = chance.choice(FORMS[kind])
    operands = [expression(chance, inner, depth - 1, v or local) for inner, v in OPERAND.findall(ours)]
    texts = iter(text for text, _ in operands)
    return (
        f"({OPERAND.sub(lambda _: next(texts), ours)})",
        f"({theirs.format(*(code for _, code in operands))})",
    )


def random_values(chance):
    def some(members):
        return frozenset(member for member in members if chance.random() < 0.4)

    values = {
        name: some(held) if kind[0] == "S" else chance.choice(held)
        for name, (kind, held) in VARIABLES.items()
    }
    return values | {"g": {colour: some(NUMBERS) for colour in COLOURS}}


def as_given(kind, value):
    if kind == "r":
        return {"n": value[0], "e": value[1]}
    return [as_given(kind[1:], part) for part in value] if kind[0] in "SQ" else value


def state_of(model, values):
    given = {name: as_given(kind, values[name]) for name, (kind, _) in VARIABLES.items() if kind != "A"}
    given |= {f"{name}[{i}]": value for name in "af" for i, value in enumerate(values[name])}
    given |= {f"g[{colour}]": members for colour, members in values["g"].items()}
    cells = model.by_variable(given)
    return tuple(COLOURS.index(cells[v.name]) if v.symbols else int(cells[v.name]) for v in model.variables)


def in_python(code, values):
    """None where Python raises. The language is lazier, and need not fault there."""
    try:
        return eval(code, PYTHON | values)
    except ValueError:
        return None


def unless_statically_empty(read):
    try:
        return read()
    except InputError as error:
        assert "of no values" in error.cause or "no known limit" in error.cause


@pytest.mark.parametrize("seed", range(2))
def test_a_formula_has_the_value_that_python_gives(seed):
    chance, model, compared = random.Random(seed), model_of(HEADER), 0
    samples = [(values, state_of(model, values)) for values in map(random_values, [chance] * 12)]
    for _ in range(150):
        text, code = expression(chance, chance.choice("nb"), 3)
        formula = unless_statically_empty(lambda: parse_formula(text, model, "number"))  # noqa: B023
        for values, state in samples if formula else ():
            if (expected := in_python(code, values)) is not None:
                assert evaluate(formula, state) == expected, (text, values)
                compared += 1
    assert compared > 1000


def can_hold(name, value):
    kind, held = VARIABLES[name]
    return value <= set(held) if kind[0] == "S" else value in held


def assignment(chance):
    """A variable, the text of what it is given, and Python for the values that it may take."""
    name = chance.choice(list(VARIABLES))
    kind = VARIABLES[name][0]
    text, code = expression(chance, kind, 2)
    if "S" + kind not in FORMS or chance.random() < 0.5:
        return name, text, f"[{code}]"
    (options, in_code), (test, if_code) = expression(chance, "S" + kind, 2), expression(chance, "b", 1)
    if chance.random() < 0.5:
        return name, options, in_code
    return name, f"if {test} then {options} else {text}", f"{in_code} if {if_code} else [{code}]"


@pytest.mark.parametrize("seed", range(2))
def test_an_assignment_gives_the_states_that_python_gives(seed):
    chance, plain, compared = random.Random(seed), model_of(HEADER), 0
    samples = [(values, state_of(plain, values)) for values in map(random_values, [chance] * 10)]
    for _ in range(50):
        (name, text, code), (guard, guard_code) = assignment(chance), expression(chance, "b", 1)
        source = f"{HEADER}events:\n  e:\n    when: '{guard}'\n    do:\n      {name}: '{text}'"
        model = unless_statically_empty(lambda: model_of(source))  # noqa: B023
        for values, state in samples if model else ():
            options = in_python(f"({code}) if {guard_code} else []", values)
            if options is None:
                continue
            compared += bool(options)
            if all(can_hold(name, option) for option in options):
                expected = {state_of(model, values | {name: option}) for option in options}
                assert set(fire(model, 0, state)) == expected, (source, values)
            else:
                with pytest.raises(ModelFault):
                    fire(model, 0, state)
    assert compared > 100


@pytest.mark.parametrize(
    ("target", "kind", "python"),
    [
        ("r.n", "n", "{'r': (new, r[1])}"),
        ("a[x]", "n", "{'a': (*a[:x], new, *a[x + 1:])}"),
        ("g[c]", "Sn", "{'g': g | {c: new}}"),
        ("f[i in s]", "n", "{'f': tuple(new if i in s else f[i] for i in range(3))}"),
        ("a[i in N if i > x]", "n", "{'a': tuple(new if i > x else a[i] for i in range(3))}"),
        ("p[x].n", "n", "{'p': (*p[:x], (new, at(p, x)[1]), *p[x + 1:])}"),
        ("qs[0]", "Sn", "at(qs, 0) is None or {'qs': (new, *qs[1:])}"),
    ],
)
def test_an_assignment_to_a_part_leaves_the_rest(target, kind, python):
    chance, source = random.Random(0), "y" if kind == "n" else "t"
    model = model_of(f"{HEADER}events:\n  e:\n    do:\n      {target}: {source}")
    for _ in range(40):
        values = random_values(chance)
        state, changes = state_of(model, values), in_python(python, values | {"new": values[source]})
        if changes is None:
            with pytest.raises(ModelFault):
                fire(model, 0, state)
        else:
            assert fire(model, 0, state) == [state_of(model, values | changes)]


def test_saturation_agrees_with_the_explicit_search():
    chance, compared = random.Random(7), 0
    while compared < 3:
        events = ((expression(chance, "b", 1)[0], *assignment(chance)[:2]) for _ in range(3))
        lines = (
            f"  e{i}: {{when: '{g}', do: {{{name}: '{text}'}}}}\n" for i, (g, name, text) in enumerate(events)
        )
        try:
            model = model_of(f"{HEADER}events:\n{''.join(lines)}")
            expected = len(explore(model, 300).states)
        except (InputError, MemoryLimit):
            continue
        assert count_states(model, Settings(), Limits()).states == expected
        compared += expected > 3
