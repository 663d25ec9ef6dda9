# A production line of four cells, each with N kanban cards: the standard net.
# States: ((N+1)(N+2)(N+3))^3 (3N^2 + 12N + 10) / 2160.
name: kanban
parameters: {N: 2}
requires: N >= 0

places:
  kan[1..4]: N
  m[1..4]: 0
  back[1..4]: 0
  out[1..4]: 0

transitions:
  redo[c in 1..4]: m[c] -> back[c]
  again[c in 1..4]: back[c] -> m[c]
  ok[c in 1..4]: m[c] -> out[c]
  enter: kan[1] -> m[1]
  fork: out[1] + kan[2] + kan[3] -> kan[1] + m[2] + m[3]
  join: out[2] + out[3] + kan[4] -> kan[2] + kan[3] + m[4]
  leave: out[4] -> kan[4]

order:
  - for c in 4..1 by -1: out[c], kan[c], back[c], m[c]
