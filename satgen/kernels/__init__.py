"""Code compiled by numba, and the only code that touches raw memory."""
