"""What the automatic order costs on scrambled, easy and very large nets, and with many tokens."""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
from math import comb
from pathlib import Path

from timing import export_net, report, satgen, side_by_side

from satgen.formats.saving import save_model
from satgen.loading import load_model
from satgen.model.model import Event, Model


def scrambled(net: Path, seed: int) -> Path:
    """The same net with meaningless names, and its places, transitions and arcs shuffled."""
    model, rng = load_model(net), random.Random(seed)
    places = rng.sample(range(len(model.variables)), len(model.variables))
    number = {place: index for index, place in enumerate(places)}

    def name() -> str:
        return "".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=10))

    events = []
    for event in rng.sample(model.events, len(model.events)):
        arcs = (
            arc._replace(variable=number[arc.variable]) for arc in rng.sample(event.arcs, len(event.arcs))
        )
        events.append(Event(name(), tuple(arcs)))
    variables = tuple(model.variables[place]._replace(name=name()) for place in places)
    path = net.with_stem(f"{net.stem}-scrambled")
    save_model(Model("scrambled", variables, tuple(events)), path)
    return path


def beside_given_order(what: str, net: Path, ordered: Path, order: Path, target: float, repeats: int) -> bool:
    auto, given = side_by_side(
        repeats, lambda: satgen("count", net), lambda: satgen("count", ordered, "--order", order)
    )
    if auto["states"] != given["states"]:
        sys.exit(f"{what}: the two counts differ")
    return report(what, auto["wall"], given["wall"], target)


def scrambled_nets(folder: Path, repeats: int) -> list[bool]:
    met = []
    for family, size in (("kanban", 100), ("phils", 1000)):
        net, order = export_net(family, {"N": size}, folder)
        what = f"{family} {size}: scrambled / well ordered"
        met.append(beside_given_order(what, scrambled(net, size), net, order, 3, repeats))
    return met


def easy_nets(folder: Path, repeats: int) -> list[bool]:
    met = []
    for family, size in (("kanban", 5), ("fms", 5), ("phils", 100), ("phils", 1000)):
        net, order = export_net(family, {"N": size}, folder)
        met.append(beside_given_order(f"{family} {size}: auto / order given", net, net, order, 1.2, repeats))
    return met


def many_tokens(repeats: int) -> list[bool]:
    n = 3000
    plain, everything = side_by_side(
        repeats,
        lambda: satgen("count", "kanban", "-p", f"N={n}"),
        lambda: satgen("count", "kanban", "-p", f"N={n}", "--all"),
    )
    states = comb(n + 3, 3) ** 2 * (3 * n**5 + 30 * n**4 + 115 * n**3 + 210 * n**2 + 182 * n + 60) // 60
    if not plain["states"] == everything["states"] == str(states):
        sys.exit("kanban does not follow its closed form")
    return [
        report(f"kanban {n}: count / 10 s", plain["wall"], 10, 1),
        report(f"kanban {n}: --all / count", everything["wall"], plain["wall"], 1.2),
    ]


def large_nets(folder: Path) -> list[bool]:
    """Ten times the places should take little more than ten times as long."""
    per_seat = len(load_model("phils", {"N": 10}).variables) // 10
    small, large = (
        scrambled(export_net("phils", {"N": -(-places // per_seat)}, folder)[0], places)
        for places in (10_000, 100_000)
    )
    met = []
    for command in ("count", "info"):
        walls = [satgen(command, net)["wall"] for net in (large, small)]
        met.append(report(f"{command}, scrambled: 100,000 / 10,000 places", *walls, 15))
    timeout = round(0.7 * walls[0], 1)
    stopped = satgen("info", large, "--timeout", timeout)
    return [*met, report("info, 100,000 places: time taken / --timeout", stopped["wall"], timeout, 1.2)]


def unbounded_net(folder: Path) -> bool:
    net = folder / "leak.yaml"
    net.write_text("places: {p: 1, q: 0}\ntransitions:\n  leak: {in: [p], out: [p, q]}\n")
    (found,) = side_by_side(2, lambda: satgen("count", net))
    if found.get("place") != "q":
        sys.exit("the unbounded place was not named")
    return report("p -> p + q: time to the proof / 2 s", found["wall"], 2, 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--quick", action="store_true", help="leave out the very large nets")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        met = [*scrambled_nets(folder, options.repeats), *easy_nets(folder, options.repeats)]
        met += many_tokens(options.repeats)
        met += [unbounded_net(folder), *([] if options.quick else large_nets(folder))]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
