"""Several variable orders and ways of search at once, until one finishes."""
