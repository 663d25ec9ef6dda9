"""Reduced ordered binary decision diagrams with complement edges."""
