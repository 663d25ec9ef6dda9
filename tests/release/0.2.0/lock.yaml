# LTL, with weak and strong fairness.
variables:
  pc[1..2]: {values: [idle, waiting, critical], init: idle}
  locked: false
events:
  ask[i in 1..2]: {when: "pc[i] = idle", do: {"pc[i]": waiting}}
  enter[i in 1..2]: {when: "pc[i] = waiting and not locked", do: {"pc[i]": critical, locked: true}}
  leave[i in 1..2]: {when: "pc[i] = critical", do: {"pc[i]": idle, locked: false}}
properties:
  - served[i in 1..2]:
      ltl: G (pc[i] = waiting -> F pc[i] = critical)
  - asked: {ltl: "G (pc[1] = critical -> O pc[1] = waiting)"}
fairness:
  - strong: enter[1]
  - weak: enter[2]
