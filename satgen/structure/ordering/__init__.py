"""Variable orders: heuristics, scores and order files."""
