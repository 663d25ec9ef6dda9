"""The eleven methods of Wan and Ciardo's paper on extensible decision diagrams."""
