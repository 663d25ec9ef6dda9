"""From model to plan: invariants, reductions, orders and levels."""
