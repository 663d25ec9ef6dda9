"""Small net files for the readers' tests, and what a model is compared by."""

import re

import pytest

from satgen.errors import InputError
from satgen.loading import load_model
from satgen.model.oracle import explore

NAMESPACE = "http://www.pnml.org/version-2009/grammar/pnml"


def load(folder, content, name="net.pnml"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_model(path)


def refused_line(folder, content, words, name="net.pnml"):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        load(folder, content, name)
    return caught.value.where.line


def figures(model):
    graph = explore(model, 100_000)
    return len(graph.states), graph.edges


def shape(model):
    """All that a net means, whatever the order of its arcs."""
    return (
        [(place.name, place.initial) for place in model.variables],
        [(event.name, set(event.arcs), event.guard, event.updates, event.priority) for event in model.events],
    )


def pnml(*parts):
    """Each part stands on its own line, from line 2."""
    return "\n".join(
        [f'<pnml xmlns="{NAMESPACE}"><net id="n"><page id="g">', *parts, "</page></net></pnml>\n"]
    )


def label(tag, value):
    return f"<{tag}><text>{value}</text></{tag}>"


def place(name, tokens=0, labels=""):
    return f'<place id="{name}">{label("initialMarking", tokens) if tokens else ""}{labels}</place>'


def transition(name, labels=""):
    return f'<transition id="{name}">{labels}</transition>'


def arc(source, target, weight=1, labels=""):
    labels += label("inscription", weight) if weight != 1 else ""
    return f'<arc id="{source}-{target}" source="{source}" target="{target}">{labels}</arc>'


# p=5; 2p->q; q->r; r->2p, which has 6 states and 9 edges
PLACES = (place("p", 5), place("q"), place("r"))
TRANSITIONS = (transition("a"), transition("b"), transition("c"))
ARCS = (arc("p", "a", 2), arc("a", "q"), arc("q", "b"), arc("b", "r"), arc("r", "c"), arc("c", "p", 2))
CYCLE_PNML = pnml(*PLACES, *TRANSITIONS, *ARCS)
CYCLE_TINA = "net cycle\npl p (5)\ntr a p*2 -> q\ntr b q -> r\ntr c r -> p*2\n"
CYCLE_LOLA = """PLACE p, q, r;
MARKING p: 5;
TRANSITION a CONSUME p: 2; PRODUCE q;
TRANSITION b CONSUME q: 1; PRODUCE r: 1;
TRANSITION c CONSUME r; PRODUCE p: 2;
"""


def element(tag, *children):
    return f"<{tag}>{''.join(map(str, children))}</{tag}>"


def tokens(*places):
    return element("tokens-count", *(element("place", name) for name in places))


def fireable(*transitions):
    return element("is-fireable", *(element("transition", name) for name in transitions))


def formula_file(*formulas):
    """Each formula stands on its own line, from line 2."""
    lines = [
        element("property", element("id", f"f{n}"), element("formula", f)) for n, f in enumerate(formulas)
    ]
    return "\n".join(['<property-set xmlns="http://mcc.lip6.fr/">', *lines, "</property-set>"])
