"""Reductions of plain nets that keep the number of reachable markings."""
