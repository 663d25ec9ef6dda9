"""A file a command; the only code that prints."""
