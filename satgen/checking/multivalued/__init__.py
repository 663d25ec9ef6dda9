"""Multi-valued CTL, after Chechik et al."""
