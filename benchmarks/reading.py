"""A file ten times as large may cost at most 12 times the time and the memory, in every format.

    python benchmarks/reading.py [FORMAT ...]
    python benchmarks/reading.py FILE ...     the CPU time of reading and of unfolding these

Each file is read in a fresh process that has already read a tiny one, so imports do not count.
Figures are medians of alternating runs: CPU time, and the growth of the process's peak memory.
"""

from __future__ import annotations

import gzip
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from satgen.formats.contest_formulas import read_formulas
from satgen.formats.reading import collector_paused, read_model
from satgen.loading import load_model
from satgen.model.model import Model, Variable
from satgen.platform import peak_resident_bytes, resident_bytes
from satgen.transforms.unfolding.unfolding import unfold

FACTOR, MOST_RATIO, RUNS = 10, 12, 5
PLACES = 5_000


def _ring(size: int) -> list[tuple[int, int]]:
    return [(here, (here + 1) % size) for here in range(size)]


def _pnml(size: int) -> str:
    nodes = "".join(
        f'<place id="p{i}"><name><text>p{i}</text></name><initialMarking><text>1</text></initialMarking>'
        f'</place><transition id="t{i}"/>\n<arc id="a{i}" source="p{i}" target="t{i}"/>'
        f'<arc id="b{i}" source="t{i}" target="p{j}"/>\n'
        for i, j in _ring(size)
    )
    return f'<pnml><net id="ring"><page id="page">\n{nodes}</page></net></pnml>'


def _coloured(size: int) -> str:
    sort, x = '<usersort declaration="C"/>', '<variable refvariable="x"/>'
    constants = "".join(f'<feconstant id="c{i}"/>\n' for i in range(size))
    arcs = "".join(
        f'<arc id="{source}{target}" source="{source}" target="{target}">'
        f"<hlinscription><structure>{term}</structure></hlinscription></arc>"
        for source, target, term in (
            ("p", "t", x),
            ("t", "p", f"<successor><subterm>{x}</subterm></successor>"),
        )
    )
    return f"""<pnml><net id="ring"><declaration><structure><declarations>
        <namedsort id="C"><cyclicenumeration>{constants}</cyclicenumeration></namedsort>
        <variabledecl id="x">{sort}</variabledecl></declarations></structure></declaration>
        <place id="p"><type><structure>{sort}</structure></type>
        <hlinitialMarking><structure><useroperator declaration="c0"/></structure></hlinitialMarking></place>
        <transition id="t"/>{arcs}</net></pnml>"""


def _tina(size: int) -> str:
    return "".join(f"pl p{i} (1)\ntr t{i} p{i} -> p{j}\n" for i, j in _ring(size))


def _lola(size: int) -> str:
    places = ", ".join(f"p{i}" for i in range(size))
    transitions = "".join(f"TRANSITION t{i} CONSUME p{i}: 1; PRODUCE p{j}: 1;\n" for i, j in _ring(size))
    return f"PLACE {places};\nMARKING {places};\n{transitions}"


def _yaml(size: int) -> str:
    places = "".join(f"  p{i}: 1\n" for i in range(size))
    transitions = "".join(f"  t{i}: {{in: [p{i}], out: {{p{j}: 1}}}}\n" for i, j in _ring(size))
    return f"places:\n{places}transitions:\n{transitions}"


def _smv(size: int) -> str:
    cells = "".join(
        f"MODULE cell{i} VAR p : boolean; ASSIGN init(p) := FALSE; next(p) := !p;\n" for i in range(size // 5)
    )
    return cells + "MODULE main VAR\n" + "".join(f"c{i} : process cell{i};\n" for i in range(size // 5))


def _formulas(size: int) -> str:
    properties = "".join(
        f"<property><id>f{i}</id><formula><integer-le><integer-constant>{i}</integer-constant>"
        "<tokens-count><place>p</place></tokens-count></integer-le></formula></property>\n"
        for i in range(size)
    )
    return f"<property-set>\n{properties}</property-set>"


FORMATS: dict[str, Callable[[int], str]] = {
    "pnml": _pnml,
    "pnml.gz": _pnml,
    "coloured.pnml": _coloured,
    "net": _tina,
    "lola": _lola,
    "yaml": _yaml,
    "smv": _smv,
    "formulas.xml": _formulas,
}


def _read(path: Path) -> object:
    if path.name.endswith("formulas.xml"):
        return read_formulas(path, Model("one-place", (Variable("p"),), ()))
    return load_model(path)


def _cost(tiny: Path, path: Path) -> tuple[float, int]:
    _read(tiny)
    held, began = resident_bytes(), time.process_time()
    result = _read(path)
    cost = time.process_time() - began, peak_resident_bytes() - held
    del result
    return cost


def _write(folder: Path, ending: str, size: int) -> Path:
    path, data = folder / f"{size}.{ending}", FORMATS[ending](size).encode()
    path.write_bytes(gzip.compress(data) if ending.endswith(".gz") else data)
    return path


def _within_target(ending: str) -> bool:
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        tiny, *paths = (_write(Path(folder), ending, size) for size in (10, PLACES, PLACES * FACTOR))
        runs = [[pool.apply(_cost, (tiny, path)) for path in paths] for _ in range(RUNS)]
        megabytes = paths[1].stat().st_size / 1e6
    (time_1, bytes_1), (time_10, bytes_10) = (
        map(median, zip(*costs, strict=True)) for costs in zip(*runs, strict=True)
    )
    ratios = time_10 / time_1, bytes_10 / bytes_1
    verdict = "ok" if max(ratios) <= MOST_RATIO else "MISSED"
    large = f"{megabytes:8.1f}{time_10:9.2f}{bytes_10 / 1e6:9.0f}"
    print(f"{ending:14}{large}{ratios[0]:8.1f}{ratios[1]:10.1f}  {verdict}", flush=True)
    return verdict == "ok"


def _time_files(files: list[str]) -> None:
    print(f"{'places':>9}{'transitions':>12}{'reading':>9}{'unfolding':>10}  file")
    for file in files:
        with collector_paused():
            began = time.process_time()
            net = read_model(file)
            read = time.process_time()
            model = net if isinstance(net, Model) else unfold(net)
            seconds = f"{read - began:9.2f}{time.process_time() - read:10.2f}"
        print(f"{len(model.variables):9}{len(model.events):12}{seconds}  {file}", flush=True)
        del net, model


def main() -> None:
    if sys.argv[1:] and all(Path(name).exists() for name in sys.argv[1:]):
        return _time_files(sys.argv[1:])
    if unknown := set(sys.argv[1:]) - set(FORMATS):
        sys.exit(f"unknown format {unknown.pop()}; choose from {', '.join(FORMATS)}")
    print(f"{'format':14}{'file MB':>8}{'seconds':>9}{'peak MB':>9}{'time x':>8}{'memory x':>10}")
    missed = [ending for ending in sys.argv[1:] or FORMATS if not _within_target(ending)]
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
