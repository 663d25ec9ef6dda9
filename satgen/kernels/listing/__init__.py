"""States and edges, written out from a flat diagram."""
