"""Model transformations: unfolding, structural reduction, abstraction, slicing and formula simplification."""
