"""Searches over single states."""
