"""TBD nodes and their rewrite rules (Zhang, section 2.5).

(x, a, b, c) means "(b if x else a) and c", and is stored as `pack(a, b)`, `pack(c, 0)`. The node with
the label -x is the negative of that number. Reduced TBDs are not canonical: different numbers may
mean the same function, and a node other than FALSE may have no model.
"""

from __future__ import annotations

from satgen.kernels.boolean.store import FALSE, TRUE, BooleanStore, top_of
from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import NOT
from satgen.kernels.runtime.nodes import PAIRS, cells_of, high_of, intern, low_of, pack


@inline
def left_of(store: BooleanStore, f: int) -> int:
    return high_of(cells_of(store, abs(f))[0])


@inline
def middle_of(store: BooleanStore, f: int) -> int:
    return low_of(cells_of(store, abs(f))[0])


@inline
def right_of(store: BooleanStore, f: int) -> int:
    return high_of(cells_of(store, abs(f))[1])


@inline
def label_of(store: BooleanStore, f: int) -> int:
    return top_of(store, f) if f > 0 else -top_of(store, f)


@inline
def signed(store: BooleanStore, x: int, f: int) -> int:
    """The paper's x·f."""
    return f if x > 0 else negate(store, f)


@kernel
def rewrite(store: BooleanStore, x: int, a: int, b: int, c: int) -> int:
    """The reduced form of (x, a, b, c), whose children are reduced."""
    if c == FALSE or (a == FALSE and b == FALSE):
        return FALSE if x > 0 else TRUE
    a, b = TRUE if a == c else a, TRUE if b == c else b
    if a == TRUE and b == TRUE:
        return signed(store, x, c)
    if c == TRUE:
        if a == b:
            return signed(store, x, a)
        if b == FALSE:
            a, c = TRUE, a
        elif a == FALSE:
            b, c = TRUE, b
    if x < 0 and _is_clause_or_term(a, b, c):
        if c == TRUE:
            return rewrite(store, -x, negate(store, a), negate(store, b), TRUE)
        rest = negate(store, c)
        return rewrite(store, -x, rest if a == TRUE else TRUE, rest if b == TRUE else TRUE, TRUE)
    store.cells[0], store.cells[1] = pack(a, b), pack(c, 0)
    node = intern(store, abs(x), PAIRS, store.cells, 2)
    return node if x > 0 else -node


@inline
def _is_clause_or_term(a: int, b: int, c: int) -> bool:
    """Whether one of the last four rules moves a negative label down to the only real child."""
    return (c == TRUE and (a == TRUE or b == TRUE)) or (abs(a) == TRUE and abs(b) == TRUE)


@kernel
def negate(store: BooleanStore, f: int) -> int:
    """Flips the label, and applies the rules again."""
    if f <= TRUE:
        return -f
    a, b, c = left_of(store, f), middle_of(store, f), right_of(store, f)
    if not _is_clause_or_term(a, b, c):
        return -f
    known = cache_lookup(store, NOT, f, 0)
    if known != MISSING:
        return known
    return cache_insert(store, NOT, f, 0, rewrite(store, -top_of(store, f), a, b, c))
