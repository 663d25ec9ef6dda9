"""From LTL formulas to transition-based generalised Büchi automata."""
