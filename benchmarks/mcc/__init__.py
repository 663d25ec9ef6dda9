"""The parts of the contest benchmark, `contest.py`."""
