"""Proofs from the state equation. `system` and `literals` state them, and `certificates` checks them."""
