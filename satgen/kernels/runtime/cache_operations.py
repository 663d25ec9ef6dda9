"""Every operation that keeps results in a store's cache.

Numbers are drawn from one sequence, so no two operations can share one, and `Final` keeps a name from
being declared twice. Add a new operation at the end: then no other kernel has to be compiled again.
"""

from __future__ import annotations

from typing import Final

OPERATION_BITS = 7
OPERATION_MASK = (1 << OPERATION_BITS) - 1

# A saturation's results also depend on its events, for which the key has no room. So each saturation
# context is given one of these numbers while it is in use.
CONTEXT_OPERATIONS = range(1, 16)
_numbers = iter(range(CONTEXT_OPERATIONS.stop, OPERATION_MASK + 1))

# MDDs
UNION: Final = next(_numbers)
INTERSECTION: Final = next(_numbers)
DIFFERENCE: Final = next(_numbers)
FIRE: Final = next(_numbers)
APPLY: Final = next(_numbers)
UNDO: Final = next(_numbers)
PREIMAGE: Final = next(_numbers)
VALUES: Final = next(_numbers)
STUCK: Final = next(_numbers)
BLOCKED: Final = next(_numbers)
LINKS: Final = next(_numbers)
MINIMUM: Final = next(_numbers)
SUPPORT: Final = next(_numbers)
NEAREST: Final = next(_numbers)
GAP: Final = next(_numbers)
EXTREMES: Final = next(_numbers)

# MDDs, BDDs and TBDs, which never share a store
SATURATE: Final = next(_numbers)
IMAGE: Final = next(_numbers)
AT_MOST: Final = next(_numbers)

# BDDs and TBDs
AND: Final = next(_numbers)
XOR: Final = next(_numbers)
ITE: Final = next(_numbers)
NOT: Final = next(_numbers)
EXISTS: Final = next(_numbers)
RENAME: Final = next(_numbers)
RESTRICT: Final = next(_numbers)
SATISFIABLE: Final = next(_numbers)
SUCCESSORS: Final = next(_numbers)
PREDECESSORS: Final = next(_numbers)
PRUNE: Final = next(_numbers)

# Extensible MDDs
ENCODE: Final = next(_numbers)
RELATION_AND: Final = next(_numbers)
RELATION_OR: Final = next(_numbers)
REDUCE: Final = next(_numbers)
CONFIRM: Final = next(_numbers)
ONE_STEP: Final = next(_numbers)
FIXPOINT: Final = next(_numbers)
EXTENSIBLE_SATURATE: Final = next(_numbers)

# Multi-terminal diagrams; a store serves one algebra
POINTWISE: Final = next(_numbers)
STEP_BACK: Final = next(_numbers)
VALUED_PREDECESSORS: Final = next(_numbers)

# TBDs
SHARED_FACTORS: Final = next(_numbers)
OWN_FACTORS: Final = next(_numbers)
SWAP: Final = next(_numbers)

# MDDs, by the values on some of their levels
VALUATIONS: Final = next(_numbers)
AGREEING: Final = next(_numbers)
REPRESENTATIVES: Final = next(_numbers)
