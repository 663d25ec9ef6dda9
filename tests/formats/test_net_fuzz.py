"""A damaged file gives a model or an `InputError` that names it, and never any other exception."""

import gzip
import random
import re
from pathlib import Path

import pytest

from satgen.errors import InputError
from satgen.formats.contest_formulas import read_formulas
from satgen.formats.pnml import scanning
from satgen.loading import load_model
from tests.formats import net_files as files
from tests.formats.net_files import element
from tests.formats.symmetric_nets import named_operator, random_symmetric_net, symmetric_pnml

pytestmark = pytest.mark.filterwarnings("ignore::satgen.errors.ModelWarning")

CASES = Path(__file__).parent / "cases"
ROUNDS = 300
ODD_WORDS = ["", "0", "-1", "9" * 30, "1e3", "²", "é", "{", "\\", "\0", "p", "true", "net", "page", "place"]
DIALECTS = files.pnml(
    *files.PLACES,
    files.place("s", "Default,1", files.label("capacity", 2)),
    *files.TRANSITIONS,
    files.transition(
        "d", files.label("priority", 2) + files.label("timed", "false") + "<delay><cn>1</cn></delay>"
    ),
    '<referencePlace id="z" ref="s"/><arc id="x" source="z" target="d" type="inhibitor" weight="2"/>',
    '<toolspecific tool="nupn"><unit><places>p q</places></unit></toolspecific>',
    files.arc("p", "d", 1, files.label("arctype", "reset")),
    *files.ARCS,
)
SUM = element("integer-sum", files.tokens("p", "q"), element("integer-constant", 2))
UNTIL = element(
    "until", element("before", files.fireable("a")), element("reach", element("integer-le", SUM, SUM))
)
FORMULAS = files.formula_file(
    element("negation", element("all-paths", UNTIL)), "<place-bound><place>p</place></place-bound>"
)


def _coloured(rng):
    places, transitions = random_symmetric_net(rng)
    guard = ("and", ("call", "same", "x"), ("lt", ("cardinality", ("add", "x", "y")), ("div", "i", 2)))
    same = named_operator("same", {"m": "A"}, ("equality", "m", "m"))
    return symmetric_pnml(places, transitions | {"extra": (guard,)}, same)


def _damaged(rng, text):
    """Most changes to XML keep it well formed, so that they reach past the XML parser."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        unit = rng.choice(
            [r"\w+", r"\W", r"<(\w[\w-]*)[^<>]*(?:/>|>.*?</\1>)", r'(?<=")[\w-]+(?=")', r"<\w[^<>]*/>"]
        )
        spans = list(re.finditer(f"(?=({unit.replace(chr(92) + '1', chr(92) + '2')}))", text))
        if spans:
            start, end = rng.choice(spans).span(1)
            new = rng.choice(
                [rng.choice(ODD_WORDS), rng.choice(spans)[1], rng.choice(spans)[1], text[start:end] * 2]
            )
            text = text[:start] + new + text[end:]
        tags = re.findall(r"<(\w[\w-]*)", text)
        if tags and rng.random() < 0.3:
            text = re.sub(rf"(?<=[</]){rng.choice(tags)}(?=[ />])", rng.choice(tags), text)
    data = text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "utf-32"]))
    data = gzip.compress(data, mtime=0) if rng.random() < 0.05 else data
    cut = rng.randrange(len(data) + 1)
    return rng.choice([data] * 8 + [data[:cut], data[:cut] + rng.randbytes(2) + data[cut:]])


@pytest.mark.parametrize(
    ("ending", "sample"),
    [
        ("pnml", lambda _: DIALECTS),
        ("pnml", _coloured),
        (
            "net",
            lambda _: files.CYCLE_TINA + "tr {d e} : x ]1,w[ p?1 q?-2K r!1 -> pl s (1) a -> b\npr a > b\n",
        ),
        (
            "lola",
            lambda _: files.CYCLE_LOLA.replace("PLACE", "{ x } PLACE SAFE 5:").replace(
                "N b", "N b WEAK FAIR"
            ),
        ),
        ("ndr", lambda _: (CASES / "tina.ndr").read_text()),
        ("pnpro", lambda _: (CASES / "greatspn.PNPRO").read_text()),
        ("pnml", lambda _: (CASES / "snakes-inhibitor.pnml").read_text()),
        ("xml", lambda _: FORMULAS),
    ],
    ids=["pnml", "coloured", "tina", "lola", "ndr", "greatspn", "snakes", "formulas"],
)
def test_damaged_files(tmp_path, monkeypatch, ending, sample):
    monkeypatch.setattr(scanning, "_SHORTCUT_BYTES", 0)
    reader = read_formulas if ending == "xml" else load_model
    arguments = [files.load(tmp_path, files.CYCLE_PNML)] if reader is read_formulas else []
    path, refused = tmp_path / f"damaged.{ending}", 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        path.write_bytes(_damaged(rng, sample(rng)))
        try:
            reader(path, *arguments)
        except InputError as error:
            assert error.where.file == str(path), seed
            refused += 1
    assert 0 < refused < ROUNDS
