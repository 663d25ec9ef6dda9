"""Structural reductions that keep given queries, after Berthelot (1986) and Thierry-Mieg (2020)."""
