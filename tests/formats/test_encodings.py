"""Short files with rare letters, on which a guess from letter frequencies would go wrong."""

import itertools

import pytest

from satgen.errors import InputError
from satgen.formats.source import Source
from satgen.formats.text import read_text
from satgen.formats.unpacking import CHUNK_BYTES
from tests.formats.net_files import load, place, pnml
from tests.kernels.processes import output_of

WESTERN = ("café", "größe", "año", "Ø", "ÿ", "µ", "ÄÖÜ", "þórð", "x²", "œuvre", "€", "½", "“é”")
OTHERS = ("開始", "λ", "начало", "⊕⊗", "😀")
FORMS = ("places: {{{}: 1}}\n", "PLACE {};", "pl {{{}}} (1)\n", "first\n{}")
UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_no_name_is_garbled(encoding):
    for form, name in itertools.product(FORMS, WESTERN + OTHERS * (encoding in UNICODE)):
        text = form.format(name)
        assert read_text(Source("f", text.encode(encoding))) == text


@pytest.mark.parametrize("byte", range(0x80, 0x100))
def test_every_single_byte_is_read(byte):
    data = b"pl p # %c\n" % byte
    expected = data.decode("latin-1" if byte in b"\x81\x8d\x8f\x90\x9d" else "cp1252")
    assert read_text(Source("f", data)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
@pytest.mark.parametrize("offset", [CHUNK_BYTES - 1, CHUNK_BYTES, 2 * CHUNK_BYTES - 1, 3 * CHUNK_BYTES + 9])
def test_the_first_accent_may_come_late(tmp_path, encoding, offset):
    text = pnml("<!---->", place("é", 1))
    text = text.replace("<!--", "<!--" + " " * (offset - text.index("é")))
    assert load(tmp_path, text.encode(encoding)).variables[0].name == "é"
    assert read_text(tmp_path / "net.pnml") == text


def test_a_character_may_lie_across_any_two_chunks(tmp_path):
    for shift in range(3):
        text = pnml(f"<!--{' ' * shift}{'開' * CHUNK_BYTES}-->", place("é", 1))
        assert load(tmp_path, text.encode()).variables[0].name == "é"


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"), ("pl p\n".encode("utf-16") + b"x", "starts as")],
)
def test_what_is_no_text_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        read_text(Source("f", data))


def test_plain_ascii_does_not_load_the_library():
    script = "import sys, satgen; satgen.load('kanban'); satgen.load('pl p (1)\\n')"
    script += "; print('chardet' in sys.modules)"
    assert output_of(script) == "False"
