"""The bulk of a large file, read straight from its bytes."""
