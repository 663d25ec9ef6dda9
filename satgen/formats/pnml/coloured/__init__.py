"""Symmetric nets, unfolded into place/transition nets."""
