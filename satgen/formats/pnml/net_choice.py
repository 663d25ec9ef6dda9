"""Which nets of a PNML file are read, if the user names one."""

from __future__ import annotations

from satgen.errors import Location
from satgen.formats.net_names import net_named
from satgen.formats.pnml.leftovers import text_of
from satgen.formats.source import Source
from satgen.formats.xml_stream import Element, XmlStream, local_name


def position_of_net(source: Source, name: str) -> int:
    """Takes a pass of its own over the file, since a net's <name> may come after all its nodes."""
    nets: list[list[str]] = []
    in_net = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal in_net
        if in_net:
            stream.collect(tag, attributes, read_label, whole=False)
        elif local_name(tag) == "net":
            nets.append([attributes.get("id", ""), attributes.get("name", "")])
            in_net = True

    def read_label(label: Element) -> None:
        source.check()
        if label.tag == "name":
            nets[-1].append(text_of(label))

    def end(_: str) -> None:
        nonlocal in_net
        in_net = False

    stream = XmlStream(source, start, end)
    stream.run()
    return net_named(nets, name, Location(source.name))
