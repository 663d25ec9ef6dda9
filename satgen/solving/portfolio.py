"""The portfolio: which techniques there are, and how they share the time."""

from __future__ import annotations

from collections.abc import Iterable

from satgen.errors import InputError
from satgen.model import queries as q
from satgen.scheduling.technique import Technique

_GLOBAL = (q.Liveness, q.QuasiLiveness, q.StableMarking)
_SYMBOLIC = (
    q.Reachability, q.Bound, q.Ctl, q.Ltl, *_GLOBAL, q.Reversibility, q.FaultFreedom,
    q.Metric, q.ReachableSet, q.VariableOrder,
)  # fmt: skip
_ON_BDDS = (q.Reachability, q.Bound, q.Ctl, q.Ltl, q.FaultFreedom, q.Metric)
_SEARCHED = (q.Reachability, q.FaultFreedom)

# fmt: off
TECHNIQUES = (
    Technique("saturation", "saturation", _SYMBOLIC, delay=0, set_up=4,
              needs_finite_space=True, exhaustive=True),
    Technique("soundness", "soundness", (q.Soundness,), delay=0, needs_finite_space=True, exhaustive=True),
    Technique("reduced-saturation", "reduced_saturation", (q.Metric,), delay=0.1, needs_finite_space=True),
    Technique("enumeration", "enumeration", (q.Metric,), share=0.5, needs_finite_space=True),
    Technique("symmetry", "symmetry", (q.Metric,), share=0.5, set_up=0, needs_finite_space=True),
    Technique("bdd", "bdd", _ON_BDDS, delay=0.1, share=3.0, needs_finite_space=True, exhaustive=True),
    Technique("pump", "pump", (q.Query,), share=0.1, patience=0.5),
    Technique("faults", "faults", (q.Metric,), share=0.1, patience=0.5),
    Technique("frontier", "frontier", _SEARCHED, share=0.1, exhaustive=True),
    Technique("reduction", "reduction", (q.Reachability, q.Bound, q.Ctl, q.Ltl), delay=1.0, set_up=4),
    Technique("simplification", "simplification", (q.Reachability, q.Ctl, q.Ltl), delay=0.1, set_up=2),
    Technique("state-equation", "state_equation", (*_SEARCHED, q.Maximum), set_up=2),
    Technique("walk", "walk", (*_SEARCHED, q.Maximum), delay=0.2),
    Technique("subgoals", "subgoals", _GLOBAL),
    Technique("search", "search", (*_SEARCHED, q.Bound), delay=0.5, share=0.5),
    Technique("coverability", "coverability", (q.Reachability, q.Bound)),
    Technique("explicit-ctl", "explicit_ctl", (q.Ctl,), share=2.0),
    Technique("explicit-ltl", "explicit_ltl", (q.Ltl,), share=2.0),
    Technique("net-class", "net_class", (q.Reachability, q.Liveness, q.QuasiLiveness)),
    Technique("forward", "forward", _SEARCHED, exhaustive=True, default=False),
    Technique("backward", "backward", (q.Reachability,), exhaustive=True, default=False),
)
# For a coloured net whose unfolding may take long. The first two go on with all those above.
COLOURED = (
    Technique("unfolding", "unfolding", (q.Query,), delay=0, needs_finite_space=True, exhaustive=True),
    Technique("skeleton", "skeleton", (q.Reachability, q.Bound, q.Liveness, q.StableMarking), delay=0.2),
    Technique("coloured-walk", "coloured_walk", (q.Reachability, q.Bound, *_GLOBAL), delay=0.2, share=0.5),
)
# fmt: on

# These run in the order and on the back end that were asked for, so they alone serve to compare those.
EXACT = ("saturation", "soundness", "reduced-saturation", "enumeration", "pump", "frontier")


def named(names: Iterable[str]) -> list[Technique]:
    known = {technique.name: technique for technique in (*TECHNIQUES, *COLOURED)}
    for name in names:
        if name not in known:
            raise InputError(f"unknown technique {name!r}; choose from {', '.join(known)}")
    return [known[name] for name in dict.fromkeys(names)]
