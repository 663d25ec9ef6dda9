"""Saturation in several variable orders at once, until one finishes."""
