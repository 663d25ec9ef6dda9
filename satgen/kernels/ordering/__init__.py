"""The hot loops of structural analysis. Each call is short, and takes its memory from the caller."""
