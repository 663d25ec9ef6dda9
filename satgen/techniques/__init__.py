"""The ways to answer a query: each is a module with a function `run(task)`.

`solving/portfolio.py` says which problems each applies to, and its `run` relies on that.
"""
