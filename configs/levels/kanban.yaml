# A place a level, as in the family's own order, but the other way up.
order:
  - for c in 1..4: m[c], back[c], kan[c], out[c]
