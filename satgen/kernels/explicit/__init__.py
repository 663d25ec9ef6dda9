"""Explicit-state search: kernels that visit one state at a time. `component.py` says how they compose."""
