"""TINA's textual .net format."""
