"""The rates, servers and weights of a PNML net, from the labels of PIPE or the data of ProM and pm4py."""

from __future__ import annotations

from functools import cache

from satgen.errors import InputError
from satgen.formats.distributions import stochastic_of
from satgen.formats.pnml.document import Document, Node, PnmlNet
from satgen.formats.pnml.pipe_rates import read_rate
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.reals import Real
from satgen.model.stochastic import INFINITE_SERVERS, Process, Stochastic, Timing


def read_rates(document: Document, net: PnmlNet) -> Stochastic:
    """A rate that cannot be read stops only a measure, since the net can be counted without it."""
    nodes = list(map(net.transitions.objects.get, range(len(net.transitions))))
    cause = ""
    if document.omissions.has_time or document.features.get("isStochastic") == "true":
        cause = "is part of a net with clocks or general delays, which is no Markov chain"
    elif any("preselection" in value.lower() for value in (net.prom_settings or {}).values()):
        cause = "is chosen by global preselection, and only races are measured"
    if cause:
        return Stochastic(Process.CTMC, (Timing(cause=cause),) * len(nodes))
    if not any(node and node.has_pipe_rate for node in nodes):
        return stochastic_of(
            [node.distribution if node else None for node in nodes], net.prom_settings is not None
        )
    rates = _PipeRates(net)
    return Stochastic(Process.CTMC, tuple(rates.timing(node) if node else Timing() for node in nodes))


class _PipeRates:
    def __init__(self, net: PnmlNet) -> None:
        self._net = net
        self._places = {label: index for index, label in enumerate(net.places.labels())}
        self._places |= {name: index for index, name in enumerate(net.places.names())}
        nodes = (*net.places.objects.values(), *net.special_arcs.values())
        self._classes = {name for node in nodes for name in node.classes or ()} or {"Default"}
        self._timing = cache(self._read)

    def timing(self, node: Node) -> Timing:
        if node.timed is None:
            return (
                Timing(cause="has a <rate>, but no <timed> says whether that is a weight")
                if node.rate
                else Timing()
            )
        text = node.rate if node.rate_name is None else self._net.rate_definitions.get(node.rate_name)
        if text is None:
            return Timing(cause=f"has the rate {node.rate_name!r}, which the net does not define")
        return self._timing(text or "1", node.timed, node.timed and node.infinite_server)

    def _read(self, text: str, is_timed: bool, infinite_server: bool) -> Timing:
        try:
            return Timing(
                read_rate(text, self._lookup), not is_timed, INFINITE_SERVERS if infinite_server else 1
            )
        except InputError as error:
            return Timing(
                immediate=not is_timed, cause=f"cannot be measured: its rate is {text[:40]!r}: {error.cause}"
            )

    def _lookup(self, word: str, names: list[str]) -> Real:
        place, *classes = names
        if place not in self._places:
            raise InputError(f"there is no place {place!r}")
        if word == "cap":
            return reals.const(self._net.places[self._places[place]].capacity or 0)
        if classes and self._classes != set(classes):
            raise InputError("the tokens of one class among several are not supported in a rate")
        return reals.integer(ex.var(self._places[place]))
