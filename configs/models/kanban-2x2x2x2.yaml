# The kanban line over the algebra 2x2x2x2: each cell's rework is doubted in another way.
name: kanban-2x2x2x2
algebra: 2x2x2x2
parameters: {N: 5}
places: {"kan[1..4]": N, "m[1..4]": 0, "back[1..4]": 0, "out[1..4]": 0}
definitions:
  doubt[1..4]: [FTTT, TFTT, TTFT, TTTF]
transitions:
  redo[c in 1..4]: m[c] -> back[c]
  again[c in 1..4]: {in: "back[c]", out: "m[c]", value: "doubt[c]"}
  ok[c in 1..4]: m[c] -> out[c]
  enter: kan[1] -> m[1]
  fork: out[1] + kan[2] + kan[3] -> kan[1] + m[2] + m[3]
  join: out[2] + out[3] + kan[4] -> kan[2] + kan[3] + m[4]
  leave: out[4] -> kan[4]
properties:
  empties: {ctl: "AG EF all(kan[c] = N for c in 1..4)"}
  delivers: {ctl: "EF out[4] = N"}
  may_stall: {ctl: "EG out[4] = 0"}
order:
  - for c in 4..1 by -1: out[c], kan[c], back[c], m[c]
