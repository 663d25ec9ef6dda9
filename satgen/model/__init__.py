"""Variables, events and expressions: plain immutable data, and what it means."""
