"""Tells the format of a file, by its ending or its first lines: one of satgen's, or another tool's."""

from __future__ import annotations

import os
import re

from satgen.formats.format_table import FORMATS
from satgen.formats.source import Source
from satgen.formats.unpacking import CHUNK_BYTES, read_chunks

_ENDINGS = {ending: row.name for row in FORMATS.values() for ending in row.endings}
_AMBIGUOUS_ENDINGS = (".net", ".xml")
_YAML_SIGN = r"""^[{ \t]*["']?(places|variables|transitions|events)["']?[ \t]*:"""

_EXPORT = "export it as PNML"
# What the file is, its endings, a sign in its text, and what to do.
_FOREIGN = (
    ("a net in GreatSPN's .net/.def format", ".def", r"\A\|(0|256)\|", "give the project's .PNPRO file"),
    ("an APT file", ".apt", r"^\.type\s+(L?PN|LTS)\b|^\.flows\b", "`apt pn_convert pnml` converts a net"),
    ("a MIST specification", ".spec .mist", r"^[ \t]*vars\s[\w\s]{0,100000}?^[ \t]*rules\s", ""),
    ("a Promela model", ".pml .prom .promela", r"^(active\s+(\[[^\]\n]*\]\s*)?)?proctype\s+\w+\s*\(", ""),
    ("a PEP net", ".ll_net", r"\APEP\s+(PetriBox|PTNet)", ""),
    ("an ANDL net of Marcie", ".andl .candl", r"^(col)?(g?spn|x?pn|qpn|cpn|hpn)\s*\[.*\]\s*\{", _EXPORT),
    ("a signal transition graph of Petrify", ".g .stg", r"^\.graph\s*$", ""),
    ("a Woflan net or TINA script", ".tpn", r'^place\s+("[^"\n]*"|\w+)(\s+init\s+\d+)?\s*;', _EXPORT),
    ("an INA net", ".pnt", r"\AP\s+M\s+PRE,POST", ""),
    ("a Renew drawing", ".rnw", r"\A\s*\d+\s+(de\.renew|CH\.ifa\.draw)\.", _EXPORT),
    ("a nested-unit net of CADP", ".nupn", r"^places #\d+", "`caesar.bdd -pnml` converts it"),
    ("a CAMI net", ".cami", r"^CN\(\d+:", ""),
    ("a GAL model of ITS-Tools", ".gal", r"^gal\s+\w+\s*[({]", ""),
    ("a SMART model", "", r"^s?pn\s+\w+\s*(\(.*\))?\s*:=", ""),
    ("a TLA+ module", ".tla", r"^-{4,}\s*MODULE\b", ""),
    ("a Murphi model", ".m", r"^(Ruleset|Startstate)\b", ""),
    ("an AIGER circuit", ".aag .aig", r"\Aa[ai]g \d+ \d+", ""),
    ("a transition system in Aldebaran format", ".aut", r"\Ades\s*\(", ""),
    ("a Graphviz picture", ".dot .gv", r"^(strict\s+)?digraph\b", ""),
    ("an open workflow net of Fiona", ".owfn", r"^[ \t]*(INITIALMARKING|FINALMARKING|FINALCONDITION)\b", ""),
)  # fmt: skip


def format_of(source: Source) -> str:
    """By the file's ending, or failing that by its first lines."""
    ending = _ending(source)
    known = _ENDINGS.get(ending)
    if (known and ending not in _AMBIGUOUS_ENDINGS) or not source.can_reread:
        return known or "yaml"
    found = _signed(_head(source))
    if ending == ".xml" and found != "greatspn":
        return "pnml"
    return found or known or "yaml"


def foreign_format(source: Source) -> str | None:
    """For a file that could not be read: a sentence that names its format, if it is another tool's."""
    head = _head(source) if source.can_reread else ""
    own = _signed(head)
    if own in ("pnml", "greatspn"):
        return None
    found = [row for row in _FOREIGN if re.search(row[2], head, re.MULTILINE)]
    if not own and not re.search(_YAML_SIGN, head, re.MULTILINE):
        found += [row for row in _FOREIGN if _ending(source) in row[1].split()]
    if not found:
        return None
    what, _, _, remedy = found[0]
    return f"this is {what}, which satgen does not read" + (f"; {remedy}" if remedy else "")


def looks_like_model(line: str) -> bool:
    """Whether one line of text is a whole model rather than the name of a file."""
    is_named = os.path.splitext(line.lower().removesuffix(".gz"))[1] in _ENDINGS
    if is_named or (_signed(line) == "tina" and "->" not in line):
        return False
    return bool(_signed(line) or re.match(r"\s*(\{|\w+:\s)", line))


def _signed(head: str) -> str | None:
    signed = (row.name for row in FORMATS.values() if row.sign and re.search(row.sign, head, re.MULTILINE))
    return next(signed, None)


def _ending(source: Source) -> str:
    return os.path.splitext(source.name.lower().removesuffix(".gz"))[1]


def _head(source: Source) -> str:
    data = next(read_chunks(source, CHUNK_BYTES), b"")
    return data.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
