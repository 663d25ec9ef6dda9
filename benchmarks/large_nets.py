"""Time and memory from the file of a large net to the first steps of a walk.

    python benchmarks/large_nets.py [TRANSITIONS ...]

Each net is read in a fresh process that has already checked a small one, so imports do not count. The
yardstick is a pass of expat, with empty handlers, over the plain file. Times are CPU seconds.
"""

from __future__ import annotations

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

import satgen
from satgen.platform import peak_resident_bytes

SIZES = (10**4, 10**5, 10**6)
WARM_UP = 2_000  # transitions; enough to load every kernel that the large nets use
BINS = 10
MOST_EXPAT_PASSES, MOST_MEGABYTES = 2, 400
SET_UP_SIZE, MOST_SET_UP = 10**5, 0.5


def plain(transitions: int) -> Iterator[str]:
    """Each transition moves one item into one bin, and needs the hub, so that place has all as consumers."""
    marked = "<initialMarking><text>1</text></initialMarking>"
    yield f'<pnml><net id="bins"><page id="page">\n<place id="hub">{marked}</place>\n'
    yield from (f'<place id="item_{x}">{marked}</place>\n' for x in range(transitions // BINS))
    yield from (f'<place id="bin_{y}"/>\n' for y in range(BINS))
    for number in range(transitions):
        x, y = divmod(number, BINS)
        name = f"put_{x}_{y}"
        yield f'<transition id="{name}"/>\n'
        for arc, (source, target) in enumerate(_arcs(name, f"item_{x}", f"bin_{y}"), 4 * number):
            yield f'<arc id="a{arc}" source="{source}" target="{target}"/>\n'
    yield "</page></net></pnml>\n"


def coloured(transitions: int) -> Iterator[str]:
    """A symmetric net that unfolds to `plain`."""

    def label(tag: str, term: str) -> str:
        return f"<{tag}><structure>{term}</structure></{tag}>"

    items, bins = '<usersort declaration="X"/>', '<usersort declaration="Y"/>'
    terms = {"item": '<variable refvariable="x"/>', "bin": '<variable refvariable="y"/>'}
    yield f"""<pnml><net id="bins"><declaration><structure><declarations>
        <namedsort id="X"><finiteintrange start="0" end="{transitions // BINS - 1}"/></namedsort>
        <namedsort id="Y"><finiteintrange start="0" end="{BINS - 1}"/></namedsort>
        <variabledecl id="x">{items}</variabledecl><variabledecl id="y">{bins}</variabledecl>
        </declarations></structure></declaration><page id="page">
        <place id="hub">{label("type", "<dot/>")}{label("hlinitialMarking", "<dotconstant/>")}</place>
        <place id="item">{label("type", items)}{label("hlinitialMarking", f"<all>{items}</all>")}</place>
        <place id="bin">{label("type", bins)}</place><transition id="put"/>"""
    for arc, (source, target) in enumerate(_arcs("put", "item", "bin")):
        term = label("hlinscription", terms.get(source) or terms.get(target) or "<dotconstant/>")
        yield f'<arc id="a{arc}" source="{source}" target="{target}">{term}</arc>\n'
    yield "</page></net></pnml>\n"


def _arcs(transition: str, item: str, bin_: str) -> list[tuple[str, str]]:
    return [(item, transition), ("hub", transition), (transition, bin_), (transition, "hub")]


def _expat_pass(path: Path) -> float:
    parser, began = expat.ParserCreate(), time.process_time()
    parser.StartElementHandler, parser.EndElementHandler = lambda _, __: None, lambda _: None
    with path.open("rb") as file:
        while chunk := file.read(1 << 18):
            parser.Parse(chunk)
    return time.process_time() - began


def _cost(path: Path) -> tuple[float, int, float, int]:
    """Seconds and peak megabytes after loading; and after a walk has fired two transitions, if it has."""
    began = time.process_time()
    model = satgen.load(path)
    assert model.variables  # which unfolds a coloured net
    loaded, peak = time.process_time(), peak_resident_bytes()
    two_fired = " + ".join(f"bin_{y}" for y in range(BINS)) + " >= 2"
    (verdict,) = model.check(reachable=two_fired, technique="walk", jobs=1, traces=False)
    assert verdict.value is True
    return loaded - began, peak // 10**6, time.process_time() - loaded, peak_resident_bytes() // 10**6


def _cost_when_warm(small: Path, path: Path) -> tuple[float, int, float, int]:
    _cost(small)
    return _cost(path)


def _write(path: Path, parts: Iterator[str]) -> Path:
    with path.open("w") as file:
        file.writelines(parts)
    return path


def main() -> None:
    missed = False
    print(f"{'net':9}{'transitions':>12}{'expat':>8}{'load':>8}{'peak MB':>9}{'set-up':>8}{'peak MB':>9}")
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        small, large = Path(name, "small.pnml"), Path(name, "large.pnml")
        for size in map(int, sys.argv[1:] or SIZES):
            for net in (plain, coloured):
                paths = _write(small, net(WARM_UP)), _write(large, net(size))
                if net is plain:
                    bare = _expat_pass(large)
                load, peak, set_up, last_peak = pool.apply(_cost_when_warm, paths)
                is_met = load <= MOST_EXPAT_PASSES * bare and (size > SET_UP_SIZE or set_up <= MOST_SET_UP)
                is_met &= size > SIZES[-1] or peak <= MOST_MEGABYTES
                missed |= not is_met
                figures = f"{size:12,}{bare:8.2f}{load:8.2f}{peak:9}{set_up:8.2f}{last_peak:9}"
                print(f"{net.__name__:9}{figures}  {'ok' if is_met else 'MISSED'}", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
