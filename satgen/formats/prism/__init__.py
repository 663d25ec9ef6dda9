"""The language of PRISM: DTMCs, CTMCs and MDPs, and questions about them."""
