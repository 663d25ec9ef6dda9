"""Opens a state store with a model's initial states, and reads traces back from it."""

from __future__ import annotations

from array import array

from satgen.explicit.context import EvaluationFailed, SearchContext, contents
from satgen.explicit.paths import raise_fault
from satgen.kernels.explicit.state_store import StateStore, list_steps_back, store_initial_states


def open_store(context: SearchContext) -> bool:
    """False if the model has no initial state, or one that cannot be stored."""
    store = context.component(StateStore)
    try:
        context.call(store_initial_states, store)
    except EvaluationFailed:
        explain_failure(context)
        return False
    store.has_all_initial &= context.compiled.has_all_initial
    return store.initial.count > 0


def stored_count(context: SearchContext) -> int:
    return context.component(StateStore).states.count


def trace_to_current(context: SearchContext) -> array[int]:
    """The steps by which the store first reached the generator's state."""
    store = context.component(StateStore)
    context.call(list_steps_back, store)
    return contents(store.steps_back)[::-1]


def explain_failure(context: SearchContext) -> None:
    """After `EvaluationFailed`: raises the model's fault, if that is what the search met."""
    if 0 < context.generator.failure <= len(context.model.events):
        raise_fault(context.compiled, context.state(), trace_to_current(context), context.limits.check)
