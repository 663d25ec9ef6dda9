"""Reduced ordered ternary Boolean diagrams, after Wenhui Zhang."""
