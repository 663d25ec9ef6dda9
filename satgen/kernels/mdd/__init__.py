"""Quasi-reduced multiway decision diagrams and the relations that act on them."""
