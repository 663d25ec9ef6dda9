"""Symmetric nets as plain data: sorts, terms, places, transitions and arcs."""
