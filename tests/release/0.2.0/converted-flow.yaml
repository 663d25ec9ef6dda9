name: flow

places:
  p1: {label: start, position: [40, 120], init: 1}
  p2: 0
  p3: 0
  p4: 0

final:
  - {p4: 1}

transitions:
  t1: {in: {p1: 1}, out: {p2: 1, p3: 1}, label: 'check ticket'}
  t2: {in: {p2: 1, p3: 1}, out: {p4: 1}, silent: true}
  skip: {in: {p2: 1}, out: {p4: 1}}

properties:
  sound: sound
  'ctl AG (enabled("check ticket") -> EF final)':
    ctl: AG (not enabled(t1) or EF (p1 = 0 and p2 = 0 and p3 = 0 and p4 = 1))
