"""Proofs from the state equation. `equation` and `literals` state them, and `certificates` checks them."""
