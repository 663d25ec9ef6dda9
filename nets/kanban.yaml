# A production line of four cells, each with N kanban cards: the standard net.
# States: ((N+1)(N+2)(N+3))^3 (3N^2 + 12N + 10) / 2160.
# The rates are those of Ciardo and Tilgner (1996); each transition has a single server.
name: kanban
parameters: {N: 2}
requires: N >= 0

places:
  kan[1..4]: N
  m[1..4]: 0
  back[1..4]: 0
  out[1..4]: 0

definitions:
  redo_rate[1..4]: [0.36, 0.42, 0.39, 0.33]
  ok_rate[1..4]: [0.84, 0.98, 0.91, 0.77]

transitions:
  redo[c in 1..4]: {in: "m[c]", out: "back[c]", rate: "redo_rate[c]"}
  again[c in 1..4]: {in: "back[c]", out: "m[c]", rate: 0.3}
  ok[c in 1..4]: {in: "m[c]", out: "out[c]", rate: "ok_rate[c]"}
  enter: {in: "kan[1]", out: "m[1]", rate: 1}
  fork: {in: "out[1] + kan[2] + kan[3]", out: "kan[1] + m[2] + m[3]", rate: 0.4}
  join: {in: "out[2] + out[3] + kan[4]", out: "kan[2] + kan[3] + m[4]", rate: 0.5}
  leave: {in: "out[4]", out: "kan[4]", rate: 0.9}

rewards:
  throughput: {events: {enter: 1}}

order:
  - for c in 4..1 by -1: out[c], kan[c], back[c], m[c]
