name: workshop
infinite_paths: true

variables:
  pc[1]: {values: [idle, waiting, busy], init: idle}
  pc[2]: {values: [idle, waiting, busy], init: idle}
  turn: {min: 1, max: 2, init: [1, 2]}
  size: {min: 0, init: 0}
  queue[0]: 0
  queue[1]: 0
  lit[1]: [false, true]
  lit[2]: [false, true]

initial:
  - int(lit[1]) + int(lit[2]) = 1

definitions:
  after[1]: 2
  after[2]: 1
  workers: int(pc[1] = busy) + int(pc[2] = busy)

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
    when: pc[1] = waiting and pc[2] != busy
    do:
      pc[1]: busy
      turn: 2
  enter[2]:
    when: pc[2] = waiting and pc[1] != busy
    do:
      pc[2]: busy
      turn: 1
  leave[1]:
    when: pc[1] = busy and size <= 1
    do:
      pc[1]: idle
      size: size + 1
      queue[0]: ['if pick(size, true, true) then if size = 0 then 1 else queue[0] else if size = 0 then 1 else queue[0]', 'if pick(size, true, true) then if size = 0 then 2 else queue[0] else if size = 0 then 2 else queue[0]']
      queue[1]: ['if size = 1 then 1 else queue[1]', 'if size = 1 then 2 else queue[1]']
      lit[1]: if turn = 1 then not lit[1] else lit[1]
  leave[2]:
    when: pc[2] = busy and size <= 1
    do:
      pc[2]: idle
      size: size + 1
      queue[0]: ['if pick(size, true, true) then if size = 0 then 1 else queue[0] else if size = 0 then 1 else queue[0]', 'if pick(size, true, true) then if size = 0 then 2 else queue[0] else if size = 0 then 2 else queue[0]']
      queue[1]: ['if size = 1 then 1 else queue[1]', 'if size = 1 then 2 else queue[1]']
      lit[2]: if turn = 1 then not lit[2] else lit[2]
  take:
    when: size >= 1 and size <= 2
    do:
      queue[0]: queue[1]
      queue[1]: 0
      size: if size - 1 <= 0 then 0 else size - 1

order:
  - ['pc[2]', 'lit[2]']
  - ['pc[1]', 'lit[1]']
  - turn
  - size
  - 'queue[0]'
  - 'queue[1]'

properties:
  deadlock: deadlock
  mutex:
    invariant: int(pc[1] = busy) + int(pc[2] = busy) <= 1
  full:
    reachable: queue[0] + queue[1] = 4
  longest:
    bound: size
  served[1]:
    ctl: AG (pc[1] != waiting or AF pc[1] = busy)
  served[2]:
    ctl: AG (pc[2] != waiting or AF pc[2] = busy)
  drains:
    ctl: A[true U not enabled(take)]

fairness:
  - states: true
    events: ['enter[1]']
  - states: true
    events: ['enter[2]']
  - states: size = 0
