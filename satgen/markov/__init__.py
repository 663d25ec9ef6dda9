"""Numerical analysis of Markov chains, with an interval around each value that holds the true one."""
