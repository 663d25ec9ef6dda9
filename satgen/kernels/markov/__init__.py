"""Kernels for Markov chains: rate matrices in shared blocks, and the linear algebra on them."""
