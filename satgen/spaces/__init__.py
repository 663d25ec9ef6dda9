"""Sets of states on each back end, behind the one interface `Space`."""
