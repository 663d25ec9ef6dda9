"""Traces: how they are replayed on the explicit semantics, shown, stored and followed."""
