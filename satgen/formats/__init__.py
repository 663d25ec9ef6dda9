"""A file a format: text in, model out, and back."""
