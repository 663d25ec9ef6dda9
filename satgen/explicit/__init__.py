"""Feeds the kernels that work on one state at a time, and makes answers of what they find."""
