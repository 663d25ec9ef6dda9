# A lift for N floors with two features, after Section 8.2 of Chechik et al.; their study in kind.
# Two-thirds full: a full lift heeds only its own buttons. Executive floor: a call from the top landing
# comes first. Whichever feature is added last overrules the other, and the model holds both orders:
# view 1, the first letter of a value, adds "two-thirds full" last, and view 2 the executive floor.
name: features
algebra: 2x2
parameters: {N: 3}
requires: N >= 3

variables:
  floor: {range: 1..N, init: 1}
  door: {values: [closed, open], init: closed}
  direction: {values: [up, down], init: up}
  served: false  # the door has closed here, so other floors come first
  full: false
  inside[1..N]: false
  landing[1..N]: false

definitions:
  view[1..2]: [TF, FT]
  crowded: full and any(inside)
  only_inside[v in 1..2]: crowded and (v = 1 or not landing[N])
  only_top[v in 1..2]: landing[N] and (v = 2 or not crowded)
  call[v in 1..2, f in 1..N]: >-
    if only_inside[v] then inside[f] else if only_top[v] then f = N else inside[f] or landing[f]
  above[v in 1..2, f in 1..N]: any(call[v, g] for g in f+1..N)
  below[v in 1..2, f in 1..N]: any(call[v, g] for g in 1..f-1)
  stops[v in 1..2, f in 1..N]: call[v, f] and not (served and (above[v, f] or below[v, f]))
  free[v in 1..2, f in 1..N]: floor = f and door = closed and not stops[v, f]
  arrived: floor = 2 and door = open

events:
  press[f in 1..N]:
    when: not inside[f]
    do:
      inside[f]: true
  summon[f in 1..N]:
    when: not landing[f]
    do:
      landing[f]: true
  opens[v in 1..2, f in 1..N]:
    value: view[v]
    when: floor = f and door = closed and stops[v, f]
    do: {door: open}
  closes[f in 1..N]:
    when: floor = f and door = open
    do:
      door: closed
      served: true
      full: [false, true]
      inside[f]: false
      landing[f]: false
  rise[v in 1..2, f in 1..N-1]:
    value: view[v]
    when: free[v, f] and above[v, f] and (direction = up or not below[v, f])
    do: {floor: f + 1, direction: up, served: false}
  sink[v in 1..2, f in 2..N]:
    value: view[v]
    when: free[v, f] and below[v, f] and (direction = down or not above[v, f])
    do: {floor: f - 1, direction: down, served: false}
  wait:
    when: door = closed and not any(inside) and not any(landing)

properties:
  may_stay_closed:
    ctl: not AG (door = closed -> AF door = open)
  lift_call:
    ctl: AG (inside[2] -> AF arrived)
  precedence:
    ctl: AG (full and inside[2] and not inside[N] -> A[not arrived U arrived or not full or inside[N]])
  landing_call:
    ctl: AG (landing[2] -> AF arrived)
  stops_going_down:
    ctl: not AG (floor = 2 and not inside[2] and direction = down -> door = closed)

order:
  - floor, door, direction, served, full
  - for f in N..1 by -1: inside[f], landing[f]
