"""Witnesses and counterexamples: their replay on the explicit semantics, their display, and simulation."""
