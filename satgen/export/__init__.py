"""Pictures, CSV, saved sets and statistics."""
