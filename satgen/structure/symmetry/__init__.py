"""Symmetry detection: a model becomes a coloured graph, whose automorphisms are symmetries of the model."""
