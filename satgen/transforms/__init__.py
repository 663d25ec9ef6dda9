"""Smaller problems with the same answers, and the way back from each."""
