# A lift for N floors with three-valued buttons, after Section 8.1 of Chechik et al. Their figures are
# not at hand, so this is their study in kind: one event at a time, where theirs is synchronous.
# A pressed button latches. From then on nobody tracks whether it is still held, so its value is M.
# Side 0 of a floor is its button in the lift, and side 1 that on the landing.
name: elevator
algebra: 3
parameters: {N: 3}
requires: N >= 2

variables:
  floor: {range: 1..N, init: 1}
  door: {values: [closed, open], init: closed}
  direction: {values: [up, down], init: up}
  served: false  # the door has closed here, so other floors come first
  button[1..N, 0..1]: {values: [F, M, T], init: F}
  pressed[1..N, 0..1]: false

definitions:
  call[f in 1..N]: pressed[f, 0] or pressed[f, 1]
  above[f in 1..N]: any(call[g] for g in f+1..N)
  below[f in 1..N]: any(call[g] for g in 1..f-1)
  stops[f in 1..N]: call[f] and not (served and (above[f] or below[f]))
  free[f in 1..N]: floor = f and door = closed and not stops[f]
  arrived: floor = 2 and door = open

events:
  press[f in 1..N, s in 0..1]:
    when: not pressed[f, s]
    do:
      button[f, s]: T
      pressed[f, s]: true
  forget[f in 1..N, s in 0..1]:
    when: button[f, s] = T
    do:
      button[f, s]: M
  opens[f in 1..N]:
    when: floor = f and door = closed and stops[f]
    do: {door: open}
  closes[f in 1..N]:
    when: floor = f and door = open
    do:
      door: closed
      served: true
      button[f, 0..1]: F
      pressed[f, 0..1]: false
  rise[f in 1..N-1]:
    when: free[f] and above[f] and (direction = up or not below[f])
    do: {floor: f + 1, direction: up, served: false}
  sink[f in 2..N]:
    when: free[f] and below[f] and (direction = down or not above[f])
    do: {floor: f - 1, direction: down, served: false}
  wait:
    when: door = closed and not any(pressed)

properties:
  reopens:
    ctl: AG (door = closed -> AF door = open)
  lift_call:
    ctl: AG (button[2, 0] -> AF arrived)
  landing_call:
    ctl: AG (button[2, 1] -> AF arrived)
  stops_going_down:
    ctl: not AG (floor = 2 and not button[2, 0] and direction = down -> door = closed)
  held:
    ctl: AG (pressed[2, 0] -> button[2, 0])

order:
  - floor, door, direction, served
  - for f in 1..N, s in 0..1: button[f, s] pressed[f, s]
