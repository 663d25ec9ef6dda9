# A level for each cell. These are not the paper's levels, but relations grow most on them.
order:
  - for c in 1..4: m[c] back[c] kan[c] out[c]
