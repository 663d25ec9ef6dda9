"""Structural reduction of Petri nets (Berthelot, 1986; Thierry-Mieg, 2020).

The `rules` edit a `workspace`, and each says which `goals` it keeps. A `record` listens to the edits:
`counting` keeps the equations from which the original count follows, and `lifting` the way back from a
trace. `for_counts` and `for_queries` apply the rules, and are where to start reading.
"""
