# A workflow net with labels, a silent transition and a final marking. `skip` leaves a token behind.
places:
  p1: {tokens: 1, label: start, position: [40, 120]}
  p2: 0
  p3: 0
  p4: 0
transitions:
  t1: {in: p1, out: [p2, p3], label: check ticket}
  t2: {in: [p2, p3], out: p4, silent: true}
  skip: p2 -> p4
final: {p4: 1}
properties:
  - sound
  - ctl: AG (enabled("check ticket") -> EF final)
