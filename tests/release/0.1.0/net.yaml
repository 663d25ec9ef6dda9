# Every kind of arc, a capacity, a priority, a guard and a family.
name: packing
parameters: {N: 4}
places:
  stock: N
  belt: {tokens: 0, capacity: 2}
  box: 0
  gone: 0
  lamp: 1
  shelf[1..2]: 0
transitions:
  load: stock -> belt
  pack: {in: 2*belt, out: box, inhibit: gone}
  spill: {read: belt, reset: belt, out: {gone: belt}, when: box = 0}
  store[i in 1..2]: {in: [box], out: {"shelf[i]": 1}, read: lamp, priority: 1}
  never: 9*box -> stock if gone = 0
