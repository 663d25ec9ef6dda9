"""The files of TAPAAL: their components, and their queries."""
