"""`--save` and `--load`, and the checks that stand between a file and the kernels."""

import hashlib
import json
import random
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import pytest

import satgen
from tests.commands import invoke, json_of, written

DATA = Path(__file__).parent / "data"
MODEL, SAVED = DATA / "shop.yaml", DATA / "shop-version-1.states"
STATES = 18  # 3 markings of the shelf, times 3 values of the till, times 2 of the door


def parts():
    _, header, rest = SAVED.read_bytes().split(b"\n", 2)
    return json.loads(header), bytearray(zlib.decompress(rest[:-32]))


def forged(folder, header, body):
    data = b"satgen-states 1\n" + json.dumps(header).encode() + b"\n" + zlib.compress(body)
    (folder / "forged").write_bytes(data + hashlib.sha256(data).digest())
    return folder / "forged"


def refusal(file, model=MODEL, *more):
    answer = json_of("count", model, "--load", file, *more, code=2)
    assert answer["error"] == "input" and "states" not in answer
    return answer["message"]


@pytest.mark.parametrize("backend", ["mdd", "bdd", "tbd"])
def test_a_file_of_version_1_still_opens(backend):
    model = satgen.load(MODEL)
    states = list(model.restore(SAVED, backend=backend))
    assert len(states) == STATES and all(state in model.generate() for state in states)


def test_the_set_is_that_of_the_original_net(tmp_path):
    file = tmp_path / "kanban.states.gz"
    fresh = json_of("count", "kanban", "-p", "N=5", "--all", "--save", file)
    loaded = json_of("count", "kanban", "-p", "N=5", "--all", "--load", file)
    for key in ("states", "edges", "final_nodes", "max_tokens_per_marking"):
        assert loaded[key] == fresh[key]
    assert (loaded["states"], loaded["edges"]) == ("2546432", "24460016")


def test_check_saves_even_what_its_question_does_not_need(tmp_path):
    file = tmp_path / "set"
    asked = ("check", MODEL, "--invariant", "shelf > 0")
    saving, loading = json_of(*asked, "--save", file, code=1), json_of(*asked, "--load", file, code=1)
    assert saving["results"][0]["trace"] == loading["results"][0]["trace"] == ["take", "take"]
    assert json_of("count", MODEL, "--load", file)["states"] == str(STATES)


def test_a_file_outlasts_new_properties_but_not_new_events(tmp_path):
    text = MODEL.read_text()
    more = written(tmp_path, text + "properties:\n  full: {reachable: basket = 2}\n")
    assert json_of("check", more, "--load", SAVED)["results"][0]["value"] is True
    assert "have changed" in refusal(SAVED, written(tmp_path, text.replace("till - 1", "till - 2")))
    assert "from 'shop N=2', not from 'shop N=3'" in refusal(SAVED, MODEL, "-p", "N=3")
    assert "own variable order" in refusal(SAVED, MODEL, "--order", "declared")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "empty"),
        (lambda data: MODEL.read_bytes(), "not a set that satgen saved"),
        (lambda data: data.replace(b"states 1", b"states 2"), "needs a newer satgen"),
        (lambda data: data.replace(b"\n", b"\r\n"), "line ends"),
        (lambda data: data[:-1], "cut short"),
        (lambda data: data[:20], "cut short"),
        (lambda data: data[:-40] + bytes([data[-40] ^ 1]) + data[-39:], "checksum"),
    ],
)
def test_damage_is_named(tmp_path, change, message):
    (tmp_path / "set").write_bytes(change(SAVED.read_bytes()))
    assert message in refusal(tmp_path / "set")


@pytest.mark.parametrize("key", ["order", "sizes", "hash"])
@pytest.mark.parametrize("value", [None, 3, [], [[]], [["shelf"]], [[[1]]], {"a": 1}, [[2**31 - 1] * 3] * 3])
def test_a_wrong_header_is_refused_under_a_right_checksum(tmp_path, key, value):
    header, body = parts()
    assert "saved" in refusal(forged(tmp_path, header | {key: value}, body))


@pytest.mark.parametrize("backend", ["mdd", "bdd"])
def test_a_wrong_body_is_refused_or_is_a_sound_set(tmp_path, backend):
    model, rng, opened = satgen.load(MODEL), random.Random(1), 0
    for _ in range(300):
        header, body = parts()
        struct.pack_into(
            "<i", body, 4 * rng.randrange(len(body) // 4), rng.choice([-1, 0, 1, 2, 3, 9, 2**31 - 1])
        )
        with suppress(satgen.InputError):
            space = model.restore(forged(tmp_path, header, body), backend=backend)
            assert len({tuple(state.values()) for state in space}) == space.count()
            opened += 1
    assert 0 < opened < 150


def test_nothing_is_lost_when_saving_fails(tmp_path):
    old = tmp_path / "set"
    assert invoke("count", MODEL, "--save", old).exit_code == 0
    saved = old.read_bytes()
    assert invoke("count", "queen", "-p", "N=18", "--timeout", 0.2, "--save", old).exit_code == 3
    assert (
        "does not exist" in invoke("count", "queen", "-p", "N=18", "--save", tmp_path / "no" / "set").stderr
    )
    model = written(tmp_path, MODEL.read_text())
    assert "is an input" in invoke("count", model, "--save", model).stderr
    assert (old.read_bytes(), model.read_text()) == (saved, MODEL.read_text())
    assert len(list(tmp_path.iterdir())) == 2
