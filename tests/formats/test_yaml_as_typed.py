import gzip
import random
import re

import pytest

from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.formats.bundled import bundled_names, bundled_path
from satgen.loading import load_model
from satgen.model.semantics import evaluate
from tests.yaml_models import manual_examples, model_of, states_of

CLEAN = """\
# café
places:
  é: 2
  b: 0
transitions:
  t:
    in: [é]
    out: {b: 1}
"""
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be without a mark": CLEAN.encode("utf-16-be"),
    "utf-16-le without a mark": CLEAN.encode("utf-16-le"),
    "latin-1": CLEAN.encode("latin-1"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace("  ", "\t").encode(),
    "tabs after": CLEAN.replace(": ", ":\t").replace("\n", "\t\n\t\n").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "markers": f"---\n{CLEAN}...\n---\n".encode(),
    "aliases": CLEAN.replace("2", "&n 2").replace("in: [é]", "<<: {in: {é: 1}}\n    priority: *n").encode(),
    "json": '{\n\t"places": {"é": 2, "b": 0},\n\t"transitions": {"t": {"in": "é", "out": "b"}}\n}'.encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", ["net.yaml", "net"])
def test_a_file_reads_like_the_clean_one(tmp_path, way, name):
    (tmp_path / name).write_bytes(SAVED[way])
    model = load_model(tmp_path / name)
    assert (model.name, list(model.variable_index)) == ("net", ["é", "b"])
    assert states_of(model) == {(2, 0), (1, 1), (0, 2)}


def test_names_that_yaml_takes_for_other_types():
    model = model_of("""
        places: {on: 1e3, no: 0, 1: 0, 1e3: 0, null: 0, in: 0, my place: 010}
        transitions:
          off: {in: {on: 1_000}, out: [no, 1]}
          2: no + 1 -> 1e3 + null
          yes: {in: my place, out: in, when: '"1" > 0'}
        order: [my place, 1, on, no, 1e3, null, in]
    """)
    assert list(model.variable_index) == ["on", "no", "1", "1e3", "null", "in", "my place"]
    assert [place.initial[0] for place in model.variables] == [1000, 0, 0, 0, 0, 0, 10]
    assert len(states_of(model)) == 23


def test_brackets_commas_and_negations_need_no_quotes():
    text = """
        variables: {a[0..1, 0..0]: 0, done: false}
        events:
          e: {when: !done, do: {a[min(1, a[0][0]), 0]: max(2, 3), done: !done}}
        properties: [{ctl: E [!done U a[0, 0] = 3]}]
    """
    assert states_of(text) == {(0, 0, False), (3, 0, True)}


NET = "places: {p: 1, q[0..1]: 0}\ntransitions:\n  "
EVENTS = "variables: {x: 0, b: true, s: {values: [u, v], init: u}}\nevents:\n  "
ERRORS = [
    ("", "1:1", "the file is empty"),
    ("- a", "1:1", "expected a model"),
    ("models: [kanban]", "1:1", "a sweep"),
    ("```yaml\nname: a\n```", "1:1", "Markdown"),
    ("version: 2", "1:10", "version 1"),
    ("name: a\nplases: {}", "2:1", "unknown key 'plases'; did you mean 'places'"),
    ("places:\n  p: 1\n  p: 2", "3:3", "duplicate key 'p'; it is also on line 2"),
    ("places:\n  p: 1\n\tq: 2", "3:1", "indented with a tab"),
    ("places:\n  p: 1\n    q: 2", "3:6", "check the indentation"),
    ("places: {p: 1\nname: x", "2:5", "from line 1"),
    ("places: {p:1, q: 2}", "1:10", "a colon needs a space"),
    ("places: {}\n---\nplaces: {}", "3:1", "second YAML document"),
    ("name: a\nplaces: \x07", "2", "control character"),
    ("name: !!python/object:os.system x", "1:7", "tags"),
    ("places: &a {p: *a}", "1:16", "no finished anchor"),
    ("places: {p: -1}", "1:13", "cannot start with -1 tokens"),
    ("places: {p: 1.5}", "1:13", "not a whole number"),
    ("places: {p: 1e30}", "1:13", "past the limit"),
    ("places: {p: 1 / 0}", "1:13", "division by zero"),
    ("places: {p: 1, q: p}", "1:19", "known before the model runs"),
    ("places: {p: {tokens: 2, capacity: 1}}", "1:13", "capacity"),
    ("places: {p: {tokns: 2}}", "1:14", "did you mean 'tokens'"),
    ("places: {p[0..2]: 0, p[2]: 1}", "1:22", "p[2] is declared twice"),
    ("places: {p[0..2]: [1, 2]}", "1:19", "has 3 members"),
    ("places: {p[N]: 0}\nparameters: {N: 3}\norder: p[0]", "3:8", "there is no p[0]"),
    ("parameters: {N: 1}\nplaces: {N: 0}", "2:10", "already the name of a parameter"),
    ("variables: {s: idle}", "1:16", "an enumeration is written"),
    ("variables: {x: {range: 0..3}}", "1:16", "'init' is missing"),
    ("variables: {x: {range: 0..3, init: 4}}", "1:36", "outside its range 0..3"),
    ("variables: {x: {range: 0..x, init: 0}}", "1:27", "unknown name 'x'"),
    ("places: {p[0..1]: p[0]}", "1:19", "unknown name 'p'"),
    ("variables: {x: any}", "1:16", "needs a declared range"),
    ("variables: {x: 0}\ninitial: x > 0", "2:10", "no state meets"),
    ("definitions: {a: b + 1, b: a}", "1:15", "depends on itself"),
    (NET + "t: {in: [pp]}", "3:12", "unknown place 'pp'; did you mean 'p'"),
    (NET + "t: {input: [p]}", "3:7", "did you mean 'in'"),
    (NET + "t: {in: {p: -1}}", "3:15", "cannot be negative"),
    (NET + "t: p + q -> p", "3:10", "is a family"),
    (NET + "t[i in 0..1]: p -> q[i+1]", "3:22", "there is no q[2]; the indices span 0..1"),
    (NET + "t: p", "3:7", "expected '->'"),
    (NET + "t: {in: p, do: {p: 0}}", "3:6", "both by an arc and by 'do'"),
    (NET + "t: {}\norder: [p]", "4:1", "leaves out q[0], q[1]"),
    (NET + "t: {}\norder: [p, q, q[1]]", "4:15", "twice"),
    (NET + "t: {}\nproperties: {invarient: p = 1}", "4:14", "did you mean 'invariant'"),
    (NET + "t: {}\nproperties: [dedlock]", "4:14", "did you mean 'deadlock'"),
    (NET + "t: {}\nfairness: {events: u}", "4:20", "unknown event 'u'"),
    (EVENTS + "e: {guard: b}", "3:7", "did you mean 'when'"),
    (EVENTS + "e: {when: x}", "3:13", "expected a condition"),
    (EVENTS + "e: {when: }", "3:13", "expected an expression"),
    (EVENTS + "e: {when: deadlock}", "3:13", "cannot use 'deadlock'"),
    (EVENTS + "e: {when: b and yy > 0}", "3:19", "unknown name 'yy'"),
    (EVENTS + 'e: {when: "b and yy > 0"}', "3:20", "unknown name 'yy'"),
    (EVENTS + "e:\n    when: b and\n      x > yy", "5:11", "unknown name 'yy'"),
    (EVENTS + "e:\n    when: >\n      b and\n      x > yy", "6:11", "unknown name 'yy'"),
    (EVENTS + "e: {do: {x: b}}", "3:15", "expected a number"),
    (EVENTS + "e: {do: {b: x}}", "3:15", "expected a condition"),
    (EVENTS + "e: {do: {s: 1}}", "3:15", "expected one of {u, v}"),
    (EVENTS + "e: {do: {xx: 1}}", "3:12", "did you mean 'x'"),
    (EVENTS + "e: {do: x = 1}", "3:11", "assignments such as"),
    (EVENTS + "e: {in: x}", "3:11", "arcs join places"),
]


@pytest.mark.parametrize(("text", "place", "cause"), ERRORS)
def test_an_error_names_its_place_and_cause(text, place, cause):
    with pytest.raises(InputError) as caught:
        model_of(text)
    assert str(caught.value).startswith(f"model.yaml:{place}: ")
    assert cause in str(caught.value)


def chain(link, length):
    links = "".join(f"  d{n + 1}: {link.format(f'd{n}')}\n" for n in range(length))
    return f"variables: {{x: 0}}\ndefinitions:\n  d0: x\n{links}"


BOMBS = {
    "aliases": "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
    "brackets": "places: " + "[" * 100_000,
    "indents": "".join(" " * n + "a:\n" for n in range(500)),
    "a family": "places: {p[1..1e12]: 0}",
    "an endless family": "places: {p[-4e18..4e18]: 0}",
    "a box": "places: {p[1..1e4, 1..1e4]: 0}",
    "a triangle": "events: {e[i in 1..1e5, j in 1..i]: }",
    "too many places": f"places: {{p[0..{ceilings.MAX_VARIABLES}]: 0}}",
    "loops in a family": "variables: {x: 0}\nevents: {e[i in 1..1e4]: {when: all(x > j for j in 1..1e4)}}",
    "a choice": "variables: {x: 0..1e9}",
    "a deep chain": chain("abs({}) + 1", 3000),
    "a squaring chain": chain("{0} * {0}", 100).replace("d0: x", "d0: 2"),
    "weights": "places: [p]\ntransitions: {t: -> 4e18*p + 4e18*p}",
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_bomb_is_refused(kind):
    with pytest.raises(InputError, match=r"limit of|nested more than|aliases expand"):
        model_of(BOMBS[kind])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b" " * 2**25, 9), "unpacks to more than"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
        (b"PK\x03\x04\0\0\0", "binary"),
    ],
    ids=["bomb", "cut", "binary"],
)
def test_a_file_that_is_not_text(tmp_path, content, cause):
    (tmp_path / "net.yaml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_model(tmp_path / "net.yaml")


def test_definitions_that_double_stay_small():
    model = model_of(chain("{0} + {0}", 50))
    assert evaluate(model.definitions["d50"], (3,)) == 3 * 2**50


def test_finding_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kanban").write_text(CLEAN)
    (tmp_path / "mine.yaml").write_text(CLEAN)
    (tmp_path / "net.pnml").write_text("")
    assert len(load_model("kanban").variables) == 2
    for source, cause in [("philz", "mean 'phils'"), ("mine.yml", "mean 'mine.yaml'"), (".", "a folder")]:
        with pytest.raises(InputError, match=cause):
            load_model(source)
    with pytest.raises(InputError, match="unknown parameter 'N'"):
        load_model("net.pnml", {"N": 1})


def mutated(rng, text, spare):
    pieces = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 1, 3])] = rng.choice(
            [[], [rng.choice(spare)], [rng.choice(pieces)]]
        )
    return "".join(pieces)


def test_a_damaged_file_loads_or_gives_an_input_error():
    texts = [*manual_examples(), *(bundled_path(name).read_text() for name in bundled_names() if name < "c")]
    spare = [
        *"[]{}:,-!&*|>'\"?#\t\n%@é0",
        "..",
        "[]",
        "{}",
        "any",
        "null",
        "-1",
        "1/0",
        "true",
        " if ",
        " for ",
        "<<",
    ]
    rng, loaded = random.Random(4), 0
    for _ in range(3000):
        try:
            model_of(mutated(rng, rng.choice(texts), spare))
            loaded += 1
        except InputError as error:
            assert error.where.line
    assert 100 < loaded < 2000
