"""What a model's structure tells without its states: invariants, boundedness, variable orders."""
