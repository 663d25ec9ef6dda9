version: 1
name: workshop
description: Workers take turns at a bench, and put what they make in a queue.
parameters: {N: 2, ROOM: N, STRICT: true}
requires: N >= 2
variables:
  pc[1..N]: {values: [idle, waiting, busy], init: idle}
  turn: {range: 1..N, init: any}
  size: {min: 0, init: 0}
  queue[0..ROOM-1]: 0
  lit[i in 1..N]: {false, true}
initial: count(lit) = 1
definitions:
  after[i in 1..N]: i % N + 1
  workers: count(pc[i] = busy for i in 1..N)
events:
  ask[i in 1..N]:
    when: pc[i] = idle
    do:
      pc[i]: waiting
  enter[i in 1..N]:
    when:
      - pc[i] = waiting
      - STRICT -> all(pc[j] != busy for j in 1..N if j != i)
    do:
      pc[i]: busy
      turn: after[i]
  leave[i in 1..N]:
    when: pc[i] in {busy} and size < ROOM
    do:
      pc[i]: idle
      queue[size]: [1, 2]
      size: size + 1
      lit[i]: if turn = 1 then not lit[i] else lit[i]
  take:
    when: 0 < size <= ROOM
    do:
      queue[i in 0..ROOM-2]: queue[i+1]
      queue[ROOM-1]: 0
      size: max(size - 1, 0)
order:
  - for i in N..1 by -1: pc[i] lit[i]
  - turn, size, queue
properties:
  - deadlock
  - mutex: {invariant: workers <= 1}
  - full: {reachable: sum(queue) = 2 * ROOM}
  - longest: {bound: size}
  - served[i in 1..N]:
      ctl: AG (pc[i] = waiting -> AF pc[i] = busy)
  - drains: {ctl: "A[true U not enabled(take)]"}
fairness:
  - for: i in 1..N
    events: enter[i]
  - states: size = 0
infinite_paths: true
