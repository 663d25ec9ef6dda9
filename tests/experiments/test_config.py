import json
import random
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
import yaml

from satgen.errors import InputError
from satgen.experiments.config import CONFIG_KEYS, ENTRY_KEYS, read_config
from satgen.experiments.expectations import meets
from satgen.experiments.tasks import TASKS
from satgen.spaces.settings import PAPER_METHODS
from tests.experiments.samples import POOL

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads(files("satgen").joinpath("schemas/config.schema.json").read_text())
FULL = """\
models:
  - model: pool.yaml
    parameters: {N: [1..3, 10]}
    expected: [2, 3, ~, 1.1e1]
  - {model: endless.yaml, methods: [default], orders: [declared], timeout: 2m, repeats: 1}
methods: [default, V-EQFI, bfs]
backends: [mdd, bdd]
repeats: 2
timeout: 600
memory: 2G
"""


@pytest.fixture
def cells(desk):
    return lambda text, *limits: [
        request.cell for request in read_config(desk.write("c.yaml", text), *limits)
    ]


def test_axes_multiply_and_a_model_overrides_them(cells):
    found = cells(FULL)
    pool = [cell for cell in found if cell.source == "pool.yaml"]
    ways = [("default", "mdd"), ("default", "bdd"), ("V-EQFI", "mdd"), ("B-EQFI", "mdd"), ("B", "bdd")]
    assert [(c.parameters["N"], c.method, c.backend, c.repeat) for c in pool] == [
        (size, *way, repeat) for size in (1, 2, 3, 10) for way in ways for repeat in (1, 2)
    ]
    assert {(cell.timeout, cell.memory) for cell in pool} == {(600, 2**31)}
    assert [(c.backend, c.ordering, c.timeout, c.memory) for c in found[len(pool) :]] == [
        (backend, "declared", 120, 2**31) for backend in ("mdd", "bdd")
    ]


def test_options_replace_the_limits(cells):
    assert {(cell.timeout, cell.memory) for cell in cells(FULL, 5, "1G")} == {(5, 2**30)}


def test_a_method_of_the_paper_turns_reductions_off_for_its_whole_row(cells):
    found = cells("""
models:
  - {model: pool.yaml, parameters: {N: [1, 2]}}
  - {model: pool.yaml, parameters: {N: 2}, methods: paper}
  - {model: pool.yaml, parameters: {N: 3}, reductions: no}
""")
    assert [(cell.parameters["N"], cell.method, cell.reductions) for cell in found] == [
        (1, "default", True),
        (2, "default", False),
        *((2, method, False) for method in PAPER_METHODS),
        (3, "default", False),
    ]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("{N: 10..30 step 10}", [{"N": 10}, {"N": 20}, {"N": 30}]),
        ("{N: [1e3, 1_001, fast]}", [{"N": 1000}, {"N": 1001}, {"N": "fast"}]),
        ("{N: [1, 2], K: 5}", [{"N": 1, "K": 5}, {"N": 2, "K": 5}]),
        ("[{N: 1, K: 2}, {N: 3, K: 4}]", [{"N": 1, "K": 2}, {"N": 3, "K": 4}]),
        ("{N: [1, 1]}", [{"N": 1}]),
    ],
)
def test_parameters(cells, written, meant):
    assert [
        cell.parameters for cell in cells(f"models: [{{model: pool.yaml, parameters: {written}}}]")
    ] == meant


@pytest.mark.parametrize("written", ["[2, '3,000']", "{2: 3e3, 1: 2}", "{N=1: 2.0, N = 2: 3_000}"])
def test_ways_to_write_expected_values(cells, written):
    found = cells(f"models: [{{model: pool.yaml, parameters: {{N: 1..2}}, expected: {written}}}]")
    assert [list(cell.expected.values()) for cell in found] == [["2"], ["3000"]]


@pytest.mark.parametrize(
    ("answer", "expected", "met"),
    [
        ("262144", "2.62e5", True),
        ("262999", "2.62e5", True),
        ("261500", "2.62e5", True),
        ("261499", "2.62e5", False),
        ("263000", "2.62e5", False),
        ("26214", "2.62e5", False),
        ("2621440", "2.62e5", False),
        ("9996", "1.00e4", True),
        ("12", "1.200e1", True),
        ("4601", "4600", False),
        ("unbounded", "2.62e5", False),
        ("7" * 5000, "7.77e4999", True),
    ],
    ids=lambda value: str(value)[:10],
)
def test_leading_digits_may_be_cut_or_rounded(answer, expected, met):
    assert meets(answer, expected) is met


def test_patterns_count_from_the_config_and_sort_by_number(desk, cells):
    for name in ("nets/n10.yaml", "nets/n2.yaml", "nets/deep/n3.yaml", "odd[1].yaml"):
        desk.write(name, POOL)
    found = cells("models: ['nets/**/*.yaml', 'odd[1].yaml']")
    assert [cell.source for cell in found] == [
        "nets/deep/n3.yaml",
        "nets/n2.yaml",
        "nets/n10.yaml",
        "odd[1].yaml",
    ]
    assert [cell.source for cell in cells(f"models: ['{desk.folder}/nets/n1*']")] == ["n10.yaml"]
    assert "c.yaml" not in [cell.source for cell in cells("models: ['*.yaml']")]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "'models' is missing"),
        (POOL, 1, "this is a model, not a config"),
        ("models: []", 1, "models needs at least one"),
        ("models: [pool.yaml]\nmethod: [V]", 2, "did you mean 'methods'"),
        ("models: [pool.yaml]\ntimeout: 1\ntimeout: 2", 3, "duplicate key"),
        ("models:\n- {model: pool.yaml, paramters: {}}", 2, "did you mean 'parameters'"),
        ("models:\n- pol.yaml", 2, "no such file or bundled family; did you mean 'pool.yaml'"),
        ("models:\n- kanbam", 2, "did you mean 'kanban'"),
        ("models:\n- '*.pnml'", 2, "matches no file"),
        ("models: [pool.yaml]\nmethods: [V-EQF]", 2, "did you mean 'V-EQFI'"),
        ("models: [pool.yaml]\nmethods: [CE-FR]", 2, "makes no sense"),
        ("models: [pool.yaml]\nmethods: [V-QFI]\nbackends: [bdd]", 2, "the bdd back end has none"),
        ("models: [pool.yaml]\nmethods: [V-QFI]\nbackends: [mdd, tbd]", 2, "tbd back end has none of these"),
        ("models: [pool.yaml]\nbackends: [zdd]", 2, "unknown back end"),
        ("models: [pool.yaml]\norders: [declard]", 2, "did you mean 'declared'"),
        ("models: [pool.yaml]\ntask: chek", 2, "did you mean 'check'"),
        ("models: [pool.yaml]\ntimeout: 0", 2, "more than 0"),
        ("models: [pool.yaml]\ntimeout: soon", 2, "expected a number"),
        ("models: [pool.yaml]\nmemory: 4096", 2, "give it a unit"),
        ("models: [pool.yaml]\nrepeats: 0", 2, "repeats must be"),
        ("models: [pool.yaml]\nparameters: {N: 5..1}", 2, "is empty"),
        ("models: [pool.yaml]\nparameters: {N: 1..999999999999}", 2, "limit of 100,000 cells"),
        ("models: [pool.yaml]\nparameters: {N: 1..999, K: 1..999}", 2, "limit of 100,000 cells"),
        (
            "models:\n- {model: pool.yaml, parameters: {N: [1, 2]}, expected: [1]}",
            2,
            "1 expected values for 2",
        ),
        (
            "models:\n- {model: pool.yaml, parameters: {N: [1, 2]}, expected: {3: 1}}",
            2,
            "names no parameters",
        ),
        ("models:\n- pool.yaml\n- {model: pool.yaml, timeout: 5}", 3, "is also on line 2"),
    ],
)
def test_a_fault_is_named_with_its_line(cells, text, line, cause):
    with pytest.raises(InputError) as caught:
        cells(text)
    assert cause in caught.value.cause
    assert caught.value.where.line == line


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_reads_like_a_clean_one(desk, cells, encoding):
    desk.config.write_bytes(FULL.replace("\n", "\r\n").encode(encoding))
    assert [request.cell for request in read_config(desk.config)] == cells(FULL)


def test_a_mangled_config_is_read_or_refused(cells):
    chance = random.Random(8)
    scraps = [
        *"[]{}:,-*&!'\"\n\t~=.\\\0²",
        "..",
        "1e99",
        "-1",
        "9" * 5000,
        "null",
        "<<",
        "é",
        " step 0",
        "nan",
    ]
    refused = 0
    for _ in range(600):
        text = FULL
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(scraps) + text[at + chance.randint(0, 6) :]
        try:
            assert cells(text)
        except InputError as error:
            assert error.where
            refused += 1
    assert 300 < refused < 600


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name)
def test_every_shipped_config_reads_and_fits_the_schema(path):
    jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    assert read_config(path)


def test_the_schema_knows_what_the_reader_knows():
    jsonschema.validate(yaml.safe_load(FULL), SCHEMA)
    assert set(SCHEMA["properties"]) == set(CONFIG_KEYS)
    assert set(SCHEMA["$defs"]["entry"]["anyOf"][1]["properties"]) == set(ENTRY_KEYS)
    assert set(SCHEMA["$defs"]["task"]["enum"]) == {*TASKS, None}
    for wrong in ("method: V", "repeats: 0", "backends: [zdd]"):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(f"models: [kanban]\n{wrong}"), SCHEMA)


def test_the_manual_shows_a_config_that_reads_and_names_every_key(cells):
    manual = (ROOT / "docs" / "guide" / "sweeps.md").read_text()
    assert len(cells(manual.split("```yaml\n")[1].split("```")[0])) == 15
    assert all(f"`{key}`" in manual for key in (*CONFIG_KEYS, *ENTRY_KEYS))
