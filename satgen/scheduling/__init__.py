"""Runs techniques side by side on the open queries of a problem."""
