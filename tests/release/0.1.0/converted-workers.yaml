name: workers
infinite_paths: true

variables:
  lock: false
  p.at: {values: [idle, waiting, busy], init: idle}
  q.at: {values: [idle, waiting, busy], init: idle}

events:
  main: {}
  p:
    do:
      p.at: ['if p.at = idle then idle else if p.at = waiting and lock then waiting else if p.at = waiting then busy else idle', 'if p.at = idle then waiting else if p.at = waiting and lock then waiting else if p.at = waiting then busy else idle']
      lock: p.at = waiting or lock and p.at != busy
  q:
    do:
      q.at: ['if q.at = idle then idle else if q.at = waiting and lock then waiting else if q.at = waiting then busy else idle', 'if q.at = idle then waiting else if q.at = waiting and lock then waiting else if q.at = waiting then busy else idle']
      lock: q.at = waiting or lock and q.at != busy

properties:
  spec1:
    ctl: AG not (p.at = busy and q.at = busy)
  spec2:
    ctl: AG (p.at != waiting or AF p.at = busy)
  locked:
    invariant: p.at != busy or lock

fairness:
  - states: true
    events: [p]
  - states: true
    events: [q]
