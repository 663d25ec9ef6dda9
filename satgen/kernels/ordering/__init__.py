"""The inner loops of the variable ordering heuristics and metrics. Each takes its memory from the caller."""
