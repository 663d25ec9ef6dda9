"""Chooses one net of a file by its name."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.errors import InputError, Location

NET_NAME = "net_name"  # the choice is passed on among the parameters, under this name
_MOST_LISTED = 50

Names = Sequence[str]  # those of one net: its id, its label, or both


def net_named(nets: Sequence[Names], wanted: str, where: Location) -> int:
    """The position of the one net that has this name. An id goes before the label of another net."""
    found = [number for number, names in enumerate(nets) if wanted in names]
    found = [number for number in found if nets[number][0] == wanted] or found
    if len(found) != 1:
        cause = f"{len(found) or 'no'} nets of the file are named {wanted[:100]!r}"
        raise InputError(f"{cause}; it holds {_listed(nets)}", where)
    return found[0]


def several_nets(nets: Sequence[Names], where: Location) -> InputError:
    remedy = f"choose one with --net-name, or with {NET_NAME} in Python or a config"
    return InputError(f"the file holds {len(nets)} nets: {_listed(nets)}; {remedy}", where)


def _listed(nets: Sequence[Names]) -> str:
    shown = [
        " or ".join(repr(name[:100]) for name in dict.fromkeys(names) if name) or "one without a name"
        for names in nets[:_MOST_LISTED]
    ]
    return (", ".join(shown) or "none") + (" and more" if nets[_MOST_LISTED:] else "")
