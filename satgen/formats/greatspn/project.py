"""The pages of a project: its nets, and the measures of each."""

from __future__ import annotations

from satgen.errors import InputError, Location
from satgen.formats.net_draft import Omissions
from satgen.formats.net_names import net_named, several_nets
from satgen.formats.source import Source
from satgen.formats.xml_stream import Element, XmlStream, describe_root, local_name

_NET_PAGES = ("gspn", "algebra", "algebra2", "multinet", "unfolding")  # the editor computes all but the first
_HARMLESS_PAGES = ("measures", "dta", "resource-list")


def read_pages(source: Source, omissions: Omissions) -> list[Element]:
    pages: list[Element] = []
    roots: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if roots:
            stream.collect(tag, attributes, pages.append, whole=tag in ("gspn", "measures"))
        elif local_name(tag) != "project":
            raise stream.error(f"this is not a GreatSPN project but {describe_root(local_name(tag))}")
        roots.append(tag)

    stream = XmlStream(source, start, None)
    stream.run()
    for page in pages:
        if page.tag not in (*_NET_PAGES, *_HARMLESS_PAGES):
            omissions.note(f"<{page.tag}> in <project> is not supported, and is left out", page.line)
    return pages


def name_of(page: Element) -> str:
    return page.attributes.get("name", "")


def chosen_net(pages: list[Element], name: str | None, file: str) -> Element:
    nets = [page for page in pages if page.tag in _NET_PAGES]
    if not nets:
        raise InputError("this <project> holds no <gspn>, so it is no net of GreatSPN", Location(file, 1))
    if name is not None:
        net = nets[net_named([[name_of(page)] for page in nets], name, Location(file))]
    else:
        filled = [page for page in nets if page.tag != "gspn" or any(part.children for part in page.children)]
        if len(filled) > 1:
            raise several_nets([[name_of(page)] for page in filled], filled[1].where)
        net = (filled or nets)[0]
    if net.tag != "gspn":
        cause = f"the editor computes the <{net.tag}> {name_of(net)!r} from other nets; export it as PNML"
        raise net.error(cause)
    return net


def measure_pages(pages: list[Element], net: str) -> list[Element]:
    return [page for page in pages if page.tag == "measures" and page.attributes.get("gspn-name", net) == net]
