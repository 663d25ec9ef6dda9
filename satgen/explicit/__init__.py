"""Explicit-state search: sets up the kernels of `kernels.explicit`, and turns what they find into paths."""
