"""The default back end: MDDs with lazy relations."""
