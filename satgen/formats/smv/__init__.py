"""The SMV language of NuSMV, and its older dialect with 0 and 1 for the Booleans."""
