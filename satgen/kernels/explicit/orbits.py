"""Expands the representative of an orbit of a plain net's markings, by few of the transitions it enables."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.canonical_forms import MOST_WORK, NO_TWIN, Canonicaliser, label
from satgen.kernels.explicit.enumeration import NetWorker, clear_marking, fire, unpack_marking
from satgen.kernels.explicit.parallel_search import FIRST_OWN_STOP
from satgen.kernels.explicit.representatives import Representatives, load_state
from satgen.kernels.nets.trie import list_enabled
from satgen.kernels.runtime.nodes import high_of, low_of

TOO_SLOW = FIRST_OWN_STOP


class OrbitWorker(NetWorker):
    copies: I64  # how many equal transitions each stands for
    changed_by: I64  # for each element, the number of the last firing that changed one of its places
    firings: int


@inline
def _is_redundant(worker: OrbitWorker, forms: Canonicaliser, transition: int) -> bool:
    """Whether it changes an element but not its earlier twin, which would do as well."""
    net, changed_by = worker.net, worker.changed_by
    worker.firings += 1
    for is_first_pass in (True, False):
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            axes = forms.axes[net.places[arc] * forms.arity]
            for at in range(forms.arity if net.deltas[arc] else 0):
                element = axes[at].element
                if is_first_pass:
                    changed_by[element] = worker.firings
                elif forms.twin[element] != NO_TWIN and changed_by[forms.twin[element]] != worker.firings:
                    return True
    return False


@entry
def expand_orbit(worker: OrbitWorker, packed: I64, successor: I64, words: int) -> int:
    orbits, transitions = Representatives(int(worker.context)), worker.transitions
    load_state(orbits, packed)
    label(orbits.forms)
    marked = unpack_marking(worker, packed, words)
    listed = list_enabled(worker.trie, worker.marking, worker.marked, marked, transitions)
    worker.work += high_of(listed) + low_of(listed) + orbits.forms.work
    worker.enabled = kept = 0
    for index in range(low_of(listed)):
        worker.enabled += worker.copies[transitions[index]]
        if not _is_redundant(worker, orbits.forms, transitions[index]):
            transitions[kept] = transitions[index]
            kept += 1
    for index in range(kept):
        if worker.work > MOST_WORK:
            return TOO_SLOW
        fire(worker, transitions[index], successor)
    clear_marking(worker, marked)
    return 0
