name: lock

variables:
  pc[1]: {values: [idle, waiting, critical], init: idle}
  pc[2]: {values: [idle, waiting, critical], init: idle}
  locked: false

events:
  ask[1]:
    when: pc[1] = idle
    do:
      pc[1]: waiting
  ask[2]:
    when: pc[2] = idle
    do:
      pc[2]: waiting
  enter[1]:
    when: pc[1] = waiting and not locked
    do:
      pc[1]: critical
      locked: true
  enter[2]:
    when: pc[2] = waiting and not locked
    do:
      pc[2]: critical
      locked: true
  leave[1]:
    when: pc[1] = critical
    do:
      pc[1]: idle
      locked: false
  leave[2]:
    when: pc[2] = critical
    do:
      pc[2]: idle
      locked: false

properties:
  served[1]:
    ltl: G (pc[1] != waiting or F (pc[1] = critical))
  served[2]:
    ltl: G (pc[2] != waiting or F (pc[2] = critical))
  asked:
    ltl: G (pc[1] != critical or O (pc[1] = waiting))

fairness:
  - strong: ['enter[1]']
  - weak: ['enter[2]']
