"""The metrics of a state space: states, edges and token maxima."""
