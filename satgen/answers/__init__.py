"""The result of a query, and the verdict on a property."""
