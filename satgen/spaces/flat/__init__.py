"""A set of states as plain arrays, whatever back end it came from."""
