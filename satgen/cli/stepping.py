"""`satgen simulate --interactive`. The dialogue goes to stderr, so that stdout holds just the trace."""

from __future__ import annotations

import sys
from itertools import islice

import click

from satgen.errors import ModelFault
from satgen.formats.cell_text import printable
from satgen.formats.text import did_you_mean
from satgen.model import semantics
from satgen.model.labels import distinct_events, shown_event
from satgen.model.model import State
from satgen.traces.following import why_disabled
from satgen.traces.simulation import Simulation, move_of
from satgen.traces.trace import assignments, whole_state, wrapped

_MOST_LISTED = 40
_HELP = "Type a number or an event's name; r for a random step, u to undo, t for the trace, q to quit."

Choices = list[tuple[int, State]]


def step_by_hand(simulation: Simulation, notice: str | None) -> None:
    """Until `q` or the end of the input."""
    _say(*filter(None, (notice, _HELP)))
    choices = _show(simulation)
    while True:
        click.echo("> ", nl=False, err=True)
        line = sys.stdin.readline() if sys.stdin else ""
        if not line or line.strip() == "q":
            _say("")
            return
        try:
            if _obey(simulation, line.strip(), choices):
                choices = _show(simulation)
        except ModelFault as fault:
            _say(f"fault: {fault}")


def _obey(simulation: Simulation, word: str, choices: Choices) -> bool:
    """True if there is a new state to show."""
    numbered = {str(number): choice for number, choice in enumerate(choices, 1)}
    if word in numbered:
        simulation.take(*numbered[word])
    elif word == "r":
        simulation.run(1, lambda: None)
    elif word == "u" and simulation.moves:
        simulation.undo()
    elif word in ("u", "t", "?", ""):
        _say({"u": "There is no step to undo.", "t": str(simulation.trace())}.get(word, _HELP))
        return False
    else:
        return _fire_named(simulation, word.strip('"'))
    return True


def _fire_named(simulation: Simulation, name: str) -> bool:
    """Of the outcomes of the event it takes a random one."""
    model, state = simulation.model, simulation.state
    labels = [shown_event(model, event) for event in range(len(model.events))]
    events = [model.event_index[name]] if name in model.event_index else []
    events = events or [event for event, label in enumerate(labels) if label == name]
    for event in events:
        if (after := simulation.random_outcome(event)) is not None:
            simulation.take(event, after)
            return True
    if events:
        reason = why_disabled(model, events[0], state) or "it has no outcome"
        _say(printable(f"{name} cannot fire, since {reason}."))
    else:
        _say(f"There is no step {name[:100]!r}{did_you_mean(name, labels) or '.'}")
    return False


def _show(simulation: Simulation) -> Choices:
    model, state = simulation.model, simulation.state
    _say("", *wrapped(f"state {len(simulation.moves)}: ", whole_state(model, state)))
    try:
        choices = list(islice(semantics.successors(model, state), _MOST_LISTED + 1))
    except ModelFault as fault:
        _say(f"fault: {fault}")
        return []
    listed = choices[:_MOST_LISTED]
    names = list(map(printable, distinct_events(model, (event for event, _ in listed))))
    width = max(map(len, names), default=0)
    for number, (name, (event, after)) in enumerate(zip(names, listed, strict=True), 1):
        changed = (index for index, _ in move_of(model, event, state, after).changes)
        values = assignments(model, model.describe_changes(changed, after))
        _say(*wrapped(f"{number:>4}  {name:<{width}}  ", values))
    if len(choices) > len(listed):
        _say("  ... and more; type an event's name")
    elif not choices:
        _say("-- deadlock --")
    return listed


def _say(*lines: str) -> None:
    for line in lines:
        click.echo(line, err=True)
