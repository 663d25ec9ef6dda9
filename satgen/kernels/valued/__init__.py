"""Diagrams with many terminals, which live in the stores of the Boolean-terminal ones."""
