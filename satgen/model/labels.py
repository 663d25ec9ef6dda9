"""What people call places and transitions. Editors and miners give them ids that mean nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from satgen.errors import Unbounded
from satgen.model.model import Event, Model, cached_on_model
from satgen.model.valuation import event_label

SILENT = "τ"


def label_of(model: Model, event: int) -> str | None:
    """Its label, or else its id; None if it is silent."""
    if event in model.shown_events.silent:
        return None
    return model.shown_events.labels.get(event) or model.event_names[event]


def shown_event(model: Model, event: int) -> str:
    return label_of(model, event) or SILENT


def captioned_event(model: Model, event: int) -> str:
    """As `shown_event`, with its value if the model is multi-valued."""
    return shown_event(model, event) + event_label(model, event).removeprefix(model.event_names[event])


def distinct_events(model: Model, events: Iterable[int]) -> list[str]:
    """As `shown_event`, with the id beside a label that does not tell which transition is meant."""
    uses = _label_uses(model)
    shown = ((shown_event(model, event), model.event_names[event]) for event in events)
    return [
        f"{label} ({name})" if label != name and (uses[label] > 1 or label == SILENT) else label
        for label, name in shown
    ]


@cached_on_model
def _label_uses(model: Model) -> Counter[str]:
    """How many events are shown by each label. Ids are distinct, so without labels none is counted."""
    labelled = range(len(model.events)) if model.shown_events.labels else ()
    return Counter(shown_event(model, event) for event in labelled)


def called(model: Model, event: Event) -> str:
    """What a message calls one event, as in `distinct_events`."""
    is_named = model.shown_events.labels or model.shown_events.silent
    index = model.event_index.get(event.name) if is_named else None
    return event.name if index is None else distinct_events(model, [index])[0]


def shown_place(model: Model, name: str) -> str:
    """The label of the place with this id, if no other place answers to it."""
    return _unique_place_labels(model).get(name, name)


@cached_on_model
def _unique_place_labels(model: Model) -> dict[str, str]:
    labels = model.shown_places.labels
    uses = Counter(labels.values())
    return {
        model.variables[place].name: label
        for place, label in labels.items()
        if label and uses[label] == 1 and label not in model.variable_index
    }


def unbounded(model: Model, place: int, prefix: Sequence[int], pump: Sequence[int]) -> Unbounded:
    """The error for a place that `pump` fills after `prefix`. Its fields hold ids, and its message labels."""
    name = model.variables[place].name
    before, repeated = (tuple(model.event_names[event] for event in part) for part in (prefix, pump))
    shown = shown_place(model, name), distinct_events(model, prefix), distinct_events(model, pump)
    return Unbounded(name, before, repeated, shown)
