# N + 1 independent pairs of processes; the two of a pair take turns in a critical section.
# Origin: the mutual-exclusion study in Zhang's paper on ternary Boolean diagrams.
name: mutex
parameters: {N: 2}
requires: N >= 0

variables:
  s[0..N, 0..1]: {values: [noncr, trying, cr], init: noncr}   # of each pair and side
  turn[0..N]: {range: 0..1, init: 0}

definitions:
  may_enter[i in 0..N, k in 0..1]: s[i, 1-k] = noncr or (s[i, 1-k] = trying and turn[i] = k)
  served[k in 0..1]: AG all(s[i, k] = trying -> AF s[i, k] = cr for i in 0..N)
  other_next[i in 0..N, k in 0..1]: s[i, k] != cr and A[s[i, k] != cr U s[i, 1-k] = cr]
  alternates[k in 0..1]: AG all(s[i, k] = cr -> A[s[i, k] = cr U other_next[i, k]] for i in 0..N)

# A process can always take a step, even if it changes nothing.
events:
  think[i in 0..N, k in 0..1]:
    when: s[i, k] = noncr
    do:
      s[i, k]: [noncr, trying]
  try[i in 0..N, k in 0..1]:
    when: s[i, k] = trying
    do:
      s[i, k]: if may_enter[i, k] then cr else trying
  work[i in 0..N, k in 0..1]:
    when: s[i, k] = cr
    do:
      s[i, k]: [cr, noncr]
      turn[i]: 1 - k

fairness:
  - for: i in 0..N, k in 0..1
    events: think[i, k], try[i, k], work[i, k]
  - for: i in 0..N, k in 0..1
    states: s[i, k] != cr

properties:
  p1:
    ctl: EF any(s[i, 0] = cr and s[i, 1] = cr for i in 0..N)
  p2:
    ctl: served[0]
  p3:
    ctl: served[1]
  p4:
    ctl: alternates[0]
  p5:
    ctl: alternates[1]

order:
  - for i in 0..N: s[i, 0], turn[i], s[i, 1]
