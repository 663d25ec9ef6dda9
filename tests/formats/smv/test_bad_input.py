import gzip
import random
import re
from contextlib import suppress

import pytest

from satgen.errors import InputError, MemoryLimit, ModelFault
from satgen.formats.smv import budget
from satgen.loading import load_model
from satgen.model.oracle import explore
from tests.smv_texts import mutex_listing, smv, states

X = "VAR x: 0..3; b: boolean; s: {on, off};\n"
SAMPLE = """MODULE main
IVAR i: boolean; FROZENVAR k: {1, 3}; CONSTANTS far;
VAR a: array 0..1 of cell(self, k); p: process cell(self, 2); x: -1..2; s: {on, off, 0}; y: 0..3;
DEFINE t := [1, 2]; d := case x < 0: on; x in {0, 1}: off; TRUE: 0; esac; p.z := t[toint(x > 0)] * 3 / 2;
ASSIGN init(x) := 0..1; next(x) := i ? x : -1 union 2; s := d; next(y) := abs(next(x)) mod 3;
INIT count(a[0].v, p.v) < 2 TRANS next(y) != 3 | running INVAR a[y mod 2].v -> y >= 0
FAIRNESS p.running | a[1].v SPEC NAME n := AG (p.v xor E[x = 0 U !EX s = on]) INVARSPEC y <= max(k, 3)
COMPASSION (x = 0, p.v) LTLSPEC G [1, 2] (i -> next(x) = x) U ! Y p.v VAR m[0]: {1};
MODULE cell(top, n) ISA bit ASSIGN next(v) := top.x < n; MODULE bit VAR v: boolean;
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("VAR n: integer;", "does not cover the type integer"),
        ("INIT x = 1.5", "does not cover real numbers"),
        ("COMPASSION (b)", "expected ','"),
        ("VAR c: clock;", "does not cover the type clock"),
        ("VAR a[0]: boolean; a[2]: boolean; INIT a[x]", "a has gaps"),
        ("VAR a[0]: boolean; a[0]: boolean;", r"'a\[0\]' is declared twice"),
        ("VAR x[0]: boolean;", "'x' is declared twice"),
        ("LTLSPEC AG b", "belongs in a SPEC"),
        ("SPEC G b", "expected a section"),
        ("LTLSPEC G [3, 1] b", "the range 3..1 is empty"),
        ("LTLSPEC F [3] b", "expected two bounds"),
        ("LTLSPEC b U", "expected an expression"),
        ("LTLSPEC next(F b)", "takes a value"),
        ("#define N 3", "does not cover preprocessor lines"),
        ("SPEC AG running", "does not cover an input or `running` in SPEC"),
        (
            "VAR a: array 0..1 of boolean; ASSIGN next(a) := a;",
            "does not cover an assignment to a whole array",
        ),
        ("IVAR i: 0..99999; TRANS i = x", "valuations of IVARs"),
        ("INIT s = onn", "unknown name 'onn'; did you mean 'on'"),
        ("INIT x-1 = 0", "put spaces around a minus sign"),
        ("DEFINE unused := y;", "unknown name 'y'"),
        ("VAR m: mian;", "unknown module 'mian'; did you mean 'main'"),
        ("VAR m: main;", "module 'main' contains itself"),
        ("ISA main", "module 'main' contains itself"),
        ("VAR m: part(1); MODULE part", "takes 0 parameters, not 1"),
        ("MODULE main", "declared twice, first on line 1"),
        ("VAR x: boolean;", "'x' is declared twice"),
        ("VAR on: boolean; INIT on", "both a symbolic constant and a declared name"),
        ("VAR y: 3..1;", "the range 3..1 is empty"),
        ("VAR y: 0..x;", "expected a constant"),
        ("DEFINE p := q; q := p;", "in terms of itself"),
        ("VAR y: 0..3; ASSIGN next(x) := next(y); next(y) := next(x);", "circular"),
        ("VAR y: 0..3; ASSIGN x := y; init(y) := x;", "circular"),
        ("ASSIGN next(x) := 1; next(x) := 2;", r"next\(x\) is assigned twice"),
        ("ASSIGN x := 1; init(x) := 2;", "assigns x in every state"),
        ("ASSIGN init(x) := 4;", "x starts outside its type"),
        ("ASSIGN init(x) := on;", "a symbolic value meets a number"),
        ("FROZENVAR k: boolean; ASSIGN next(k) := b;", "takes only init"),
        ("IVAR i: boolean; ASSIGN next(i) := b;", "only a state variable"),
        ("VAR a: array 0..3 of boolean; ASSIGN next(a[x]) := b;", "needs a constant index"),
        ("VAR a: array 0..3 of boolean; SPEC AG a[4]", "a constant index is outside its array"),
        ("INIT s = 0", "a symbolic value meets a number"),
        ("INIT (b ? on : 1099511627776) = s", r"below 2\^40"),
        ("INIT x & b", "expected a Boolean"),
        ("INIT s + 1 = 2", "expected a number"),
        ("INIT x = {1, 2}", "a set can only be assigned"),
        ("INIT next(b)", r"next\(\) in INIT"),
        ("TRANS next(next(b))", "nested"),
        ("INVARSPEC AG b", "belongs in a SPEC"),
        ("SPEC (AG b) + 1 = 1", "only be joined by Boolean operators"),
        ("SPEC A[b W b]", "expected U"),
        ("INIT x = 99999999999999999999", r"past 2\^62"),
        ("INIT x * 4000000000 * 4000000000 = 0", r"may pass 2\^62"),
        ("ASSIGN init(x) := 0", "expected ';', found the end of the file"),
        ("/-- never closed", "never closed"),
    ],
)
def test_an_error_names_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message) as caught:
        smv(X + text)
    assert caught.value.where.line == 2 or "IVARs" in message


def doubling(count):
    return "".join(f" MODULE m{k} VAR a: m{k + 1}; b: m{k + 1};" for k in range(count)) + f" MODULE m{count}"


HUGE = {
    "parentheses": X + "INIT " + "(" * 50_000,
    "negations": X + "INIT " + "!" * 50_000 + "b",
    "implications": X + "INIT " + "b -> " * 50_000 + "b",
    "definitions": X + "DEFINE d0 := b;" + "".join(f"d{k + 1} := d{k} xor x = 1;" for k in range(1000)),
    "instances": "VAR m: m0;" + doubling(60),
    "modules": "VAR m: m0;" + doubling(1000),
    "array": "VAR a: array 0..999999999 of array 0..999999999 of boolean;",
    "dimensions": "VAR a: " + "array 0..0 of " * 1000 + "boolean;",
    "free range": "VAR x: 0..4000000000000000000;",
    "widest range": "VAR x: -4611686018427387903..4611686018427387903;",
    "set": X + "INIT x in 0..999999999999",
}


@pytest.mark.parametrize("name", HUGE)
def test_what_would_not_fit_is_refused(name, monkeypatch):
    monkeypatch.setattr(budget, "MAX_SMV_TERMS", 50_000)
    with pytest.raises(InputError, match="more than"):
        smv(HUGE[name])


def test_long_chains_need_no_deep_stack():
    aliases = "".join(f"d{k} := d{k + 1};" for k in range(3000))
    parity = " xor ".join(["x = 1"] * 3001)
    text = f"{X} DEFINE {aliases} d3000 := b; INVAR d0 & ({parity}) & x {'- 1 ' * 3000} < 0"
    assert states(smv(text)) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("name", ["model.smv", "model.SMV.gz", "model.txt"])
def test_a_file_reads_however_it_was_saved(tmp_path, encoding, name):
    data = "-- é\r\nMODULE main\r\nVAR\tx :\xa00..4;\r\n".encode(encoding)
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    assert states(load_model(tmp_path / name)) == 5


@pytest.mark.filterwarnings("ignore::satgen.errors.ModelWarning")
def test_a_damaged_file_gives_a_model_or_a_located_error():
    rng, read = random.Random(1), 0
    samples = [re.findall(r"\w+|:=|\.\.|->|[<>!]=|\S", text) for text in (SAMPLE, SAMPLE, mutex_listing(0))]
    assert states(smv(SAMPLE)) > 0
    for _ in range(700):
        words = list(rng.choice(samples))
        for _ in range(rng.choice((1, 1, 2))):
            at = rng.randrange(len(words))
            alike = [word for word in words if word.isalnum() == words[at].isalnum()]
            words[at : at + rng.choice((0, 1, 1, 1, 2))] = rng.sample(alike, rng.choice((0, 1, 1, 1)))
        try:
            model = smv(" ".join(words))
        except InputError as error:
            assert error.where.file.endswith("model.smv")
            continue
        read += 1
        with suppress(ModelFault, MemoryLimit):
            explore(model, most_states=40)
    assert read > 15
