"""Chooses a variable order by racing: saturation runs in several orders at once, until one finishes."""
