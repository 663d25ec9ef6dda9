"""Automata against the definitions of the operators, on paths that end in a loop."""

import random
import shutil
import statistics
import subprocess
from functools import cache

import pytest

from satgen.automata.automaton import Strength
from satgen.automata.translation import is_stutter_invariant, simplify, translate
from satgen.errors import TimeLimit
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.semantics import evaluate
from satgen.traces.lassos import holds_on_lasso
from tests.random_formulas import FUTURE, PAST, random_ltl

ATOMS = a, b, c = [ex.var(index) for index in range(3)]


def op(name, *args):
    return Expr(Op[name], args)


def by_definition(formula, word, loop):
    period = len(word) - loop
    horizon = len(word) + period * sum(part.op in ex.PAST for part in ex.walk(formula))

    @cache
    def at(f, i):
        if f.plain:
            return bool(evaluate(f, word[i if i < loop else loop + (i - loop) % period]))
        p, q, ahead, behind = f.args[0], f.args[-1], range(i, max(i + period, horizon)), range(i + 1)
        return {
            Op.NOT: lambda: not at(p, i),
            Op.AND: lambda: all(at(part, i) for part in f.args),
            Op.OR: lambda: any(at(part, i) for part in f.args),
            Op.EQ: lambda: at(p, i) == at(q, i),
            Op.X: lambda: at(p, i + 1),
            Op.F: lambda: any(at(p, j) for j in ahead),
            Op.G: lambda: all(at(p, j) for j in ahead),
            Op.U: lambda: any(at(q, j) and all(at(p, k) for k in range(i, j)) for j in ahead),
            Op.R: lambda: all(at(q, j) or any(at(p, k) for k in range(i, j)) for j in ahead),
            Op.W: lambda: at(op("U", p, q), i) or at(op("G", p), i),
            Op.YESTERDAY: lambda: i > 0 and at(p, i - 1),
            Op.WEAK_YESTERDAY: lambda: i == 0 or at(p, i - 1),
            Op.ONCE: lambda: any(at(p, j) for j in behind),
            Op.HISTORICALLY: lambda: all(at(p, j) for j in behind),
            Op.SINCE: lambda: any(at(q, j) and all(at(p, k + 1) for k in range(j, i)) for j in behind),
            Op.TRIGGERED: lambda: all(at(q, j) or any(at(p, k + 1) for k in range(j, i)) for j in behind),
        }[f.op]()

    return at(formula, 0)


def accepts(automaton, word, loop):
    @cache
    def steps(node):
        state, i = node
        after = i + 1 if i + 1 < len(word) else loop
        return [((e.target, after), e.marks) for e in automaton.edges[state] if evaluate(e.guard, word[i])]

    @cache
    def reach(node):
        found = [node]
        for source in found:
            found += {target for target, _ in steps(source)}.difference(found)
        return set(found)

    for node in reach((automaton.initial, 0)):
        component, collected = {other for other in reach(node) if node in reach(other)}, 0
        for target, marks in (step for source in component for step in steps(source)):
            collected |= marks if target in component else 0
        if collected == automaton.all_marks:
            return True
    return False


def random_lasso(rng):
    odds = [rng.choice([0.15, 0.5, 0.85]) for _ in ATOMS]
    word = [tuple(int(rng.random() < p) for p in odds) for _ in range(rng.randint(1, 6))]
    return word, rng.randrange(len(word))


def on_lasso(formula, word, loop):
    return holds_on_lasso(formula, lambda condition: [bool(evaluate(condition, s)) for s in word], loop)


@pytest.mark.parametrize("operators", [[*FUTURE, Op.EQ], [*FUTURE, *PAST, Op.EQ]], ids=["future", "past"])
def test_an_automaton_accepts_the_paths_on_which_its_formula_holds(operators, formulas=150):
    for seed in range(formulas):
        rng = random.Random(seed)
        formula = random_ltl(rng, ATOMS, rng.randint(1, 9), operators)
        automaton, simpler = translate(formula), simplify(formula)
        for _ in range(8):
            lasso = random_lasso(rng)
            expected = by_definition(formula, *lasso)
            assert on_lasso(formula, *lasso) == expected, (formula, lasso)
            assert on_lasso(simpler, *lasso) == expected, (formula, lasso)
            assert accepts(automaton, *lasso) == expected, (formula, lasso)


@pytest.mark.parametrize(
    ("formula", "strengths"),
    [
        (ex.TRUE, ["TERMINAL"]),
        (ex.and_(op("G", a), op("F", ex.not_(a))), ["REJECTING"]),
        (op("F", a), ["REJECTING", "TERMINAL"]),
        (op("G", a), ["WEAK"]),
        (op("F", op("G", a)), ["REJECTING", "WEAK"]),
        (ex.and_(op("G", op("F", a)), op("G", op("F", b))), ["STRONG"]),
        (op("G", ex.implies(a, op("ONCE", b))), ["WEAK", "TERMINAL"]),
    ],
)
def test_components_come_in_order_with_their_strength(formula, strengths):
    automaton = translate(formula)
    assert [component.strength for component in automaton.components] == [Strength[s] for s in strengths]
    assert len(automaton.edges) == len(strengths)
    assert automaton.is_empty == (strengths == ["REJECTING"])


def test_looking_back_from_one_moment_is_turned_into_looking_ahead():
    for seed in range(100):
        rng = random.Random(seed)
        formula = op("F", random_ltl(rng, ATOMS, rng.randint(2, 8), [*PAST[:2] * 4, *PAST, Op.X, Op.G]))
        automaton = translate(formula)
        for lasso in (random_lasso(rng) for _ in range(6)):
            assert accepts(automaton, *lasso) == by_definition(formula, *lasso), (formula, lasso)
    chain = b
    for _ in range(20):
        chain = op("YESTERDAY", chain)
    assert len(translate(ex.not_(op("G", ex.implies(a, chain)))).edges) <= 2 * 20 + 2


def test_a_large_condition_is_one_atom_and_keeps_the_order_that_guards_a_fault():
    wide = ex.or_(*(ex.var(index) for index in range(5000)))
    guarded = ex.and_(ex.ne(a, ex.FALSE), ex.le(ex.div(b, a), c))
    assert set(translate(op("U", wide, ex.and_(guarded, op("X", ex.ne(a, ex.FALSE))))).atoms) == {
        wide,
        guarded,
        ex.eq(a, ex.FALSE),
    }


def test_a_translation_that_explodes_stops_at_the_limit():
    calls = iter(range(2000))

    def check():
        if next(calls, None) is None:
            raise TimeLimit("stopped")

    with pytest.raises(TimeLimit):
        translate(ex.and_(*(op("F", ex.var(index)) for index in range(30))), check)


def test_stuttering_changes_no_formula_that_is_said_to_be_invariant():
    assert is_stutter_invariant(op("F", ex.and_(a, op("X", ex.not_(a)))))
    assert not is_stutter_invariant(op("F", ex.and_(a, op("X", a))))
    assert not is_stutter_invariant(op("F", ex.and_(a, op("YESTERDAY", b))))
    for seed in range(80):
        rng = random.Random(seed)
        formula = random_ltl(rng, ATOMS, rng.randint(2, 6), [*FUTURE, Op.X, Op.X, *PAST])
        for _ in range(10 * is_stutter_invariant(formula)):
            word, loop = random_lasso(rng)
            i = rng.randrange(len(word))
            stuttered = [*word[: i + 1], *word[i:]], loop + (i < loop)
            assert on_lasso(formula, word, loop) == on_lasso(formula, *stuttered), formula


def for_spot(formula):
    if formula.op in (Op.VAR, Op.CONST):
        return f"p{formula.value}" if formula.op is Op.VAR else str(formula.value)
    name = {Op.NOT: "!", Op.AND: "&", Op.OR: "|"}.get(formula.op, formula.op.name)
    parts = [f"({for_spot(arg)})" for arg in formula.args]
    return name + parts[0] if len(parts) == 1 else f" {name} ".join(parts)


def as_hoa(automaton):
    sets = range(automaton.all_marks.bit_length())
    lines = ["HOA: v1", f"States: {len(automaton.edges)}", "Start: 0", 'AP: 3 "p0" "p1" "p2"']
    lines += [f"Acceptance: {len(sets)} " + "&".join(f"Inf({n})" for n in sets), "--BODY--"]
    for state, edges in enumerate(automaton.edges):
        lines.append(f"State: {state}")
        for guard, target, marks in edges:
            label = "t" if guard is ex.TRUE else for_spot(guard).replace("p", "")
            lines.append(f"[{label}] {target} {{{' '.join(str(n) for n in sets if marks >> n & 1)}}}")
    return "\n".join([*lines, "--END--\n"])


def spot(*command, text):
    return subprocess.run(
        command, input=text, text=True, capture_output=True, check=False
    ).stdout.splitlines()


@pytest.mark.skipif(not shutil.which("ltl2tgba"), reason="needs Spot")
def test_beside_spot_the_languages_are_equal_and_the_automata_as_small(tmp_path, count=200):
    formulas = [random_ltl(random.Random(seed), ATOMS, 3 + seed % 9) for seed in range(count)]
    texts = [for_spot(formula) for formula in formulas]
    automata, listing = [translate(formula) for formula in formulas], "\n".join(texts)
    for text, automaton in zip(texts, automata, strict=True):
        (tmp_path / "theirs").write_text("\n".join(spot("ltl2tgba", text=text)))
        assert spot("autfilt", f"--equivalent-to={tmp_path}/theirs", "-c", text=as_hoa(automaton)) == ["1"], (
            text
        )
    sizes = [int(line) for line in spot("ltl2tgba", "--stats=%s", text=listing)]
    assert statistics.fmean(len(ours.edges) / size for ours, size in zip(automata, sizes, strict=True)) < 1.1
    invariant = {
        int(line) - 1 for line in spot("ltlfilt", "--stutter-invariant", "--format=%L", text=listing)
    }
    assert {n for n, formula in enumerate(formulas) if is_stutter_invariant(formula)} == invariant
