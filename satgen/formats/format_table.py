"""The table of the model formats that satgen reads and writes. A new format is one row of it."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple


class Format(NamedTuple):
    """Readers and writers are named by their path below `satgen.formats`, and imported only when needed."""

    name: str
    title: str  # with its article, for messages
    endings: tuple[str, ...]
    reader: str  # it takes a `Source`, and then the two arguments below if the format has them
    sign: str = ""  # a pattern that the first lines of such a file match
    has_parameters: bool = False  # the reader takes their values
    has_several_nets: bool = False  # the reader takes the name of one
    writer: str = ""  # it takes a model, and gives the text, whole or in pieces
    written_endings: tuple[str, ...] = ()


# A text with the signs of several formats is of the first. One with none is YAML.
# fmt: off
FORMATS = {row.name: row for row in (
    Format("yaml", "a YAML model", (".yaml", ".yml", ".json"), "yaml.reader.read_yaml", has_parameters=True,
           writer="yaml.writer.write_yaml", written_endings=(".yaml", ".yml")),
    Format("greatspn", "a GreatSPN project", (".pnpro",), "greatspn.reader.read_greatspn",
           r"\A[^\w#{]*(?:<[?!][^>]*+>\s*+)*+<project[\s>]", has_parameters=True, has_several_nets=True),
    Format("pnml", "a PNML net", (".pnml", ".xml", ".tapn"), "pnml.reader.read_pnml", r"\A[^\w#{]*<",
           has_several_nets=True, writer="pnml.writer.write_pnml", written_endings=(".pnml",)),
    Format("smv", "an SMV model", (".smv",), "smv.reader.read_smv", r"^[ \t]*MODULE\s"),
    Format("prism", "a PRISM model", (".prism", ".pm", ".sm", ".nm"), "prism.reader.read_prism",
           r"^(dtmc|ctmc|mdp)[ \t]*\n|(^|[\s\];])endmodule\b", has_parameters=True),
    Format("dve", "a DVE model", (".dve",), "dve.reader.read_dve", r"(^|[\s};])system\s+a?sync\b"),
    Format("bnet", "a Boolean network", (".bnet",), "bnet.read_bnet",
           r"\A(?:\s|#.*+)*+(?:(?i:targets[ \t]*,[ \t]*f)|[\w.]+[ \t]*,[\w.!&|() \t]*[!&|])"),
    Format("lola", "a LoLA net", (".lola",), "lola.read_lola", r"^[ \t]*PLACE\b"),
    Format("ndr", "a TINA drawing", (".ndr",), "tina.drawing.read_ndr", r"^[pt] +-?[\d.]+ +-?[\d.]+ +\S"),
    Format("tina", "a TINA net", (".net",), "tina.reader.read_tina", r"^(net|tr|pl) +[^\s:]",
           writer="tina.writer.write_tina", written_endings=(".net",)),
)}
# fmt: on


def imported(function: str) -> Any:
    """The reader or writer that a row names."""
    module, _, name = function.rpartition(".")
    return getattr(import_module(f"satgen.formats.{module}"), name)
