"""Transition relations as decision diagrams, after Wan and Ciardo. Figures are those of their paper."""
