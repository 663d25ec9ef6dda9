"""State-space generation and checking for Petri nets and asynchronous event models."""

__version__ = "0.1.0"
