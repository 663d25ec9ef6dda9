"""The BDD and TBD back ends: one engine over Boolean functions."""
