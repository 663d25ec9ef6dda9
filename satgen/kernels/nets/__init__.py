"""Passes over the arcs of a place/transition net."""
