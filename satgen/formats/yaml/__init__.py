"""Models in YAML, and the nodes with line numbers that configs use too."""
