"""Ways to generate a state space."""
