"""The reachable markings of a small net as the integer points of a polytope, however many tokens it has."""
