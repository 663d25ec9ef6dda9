name: packing

places:
  stock: 4
  belt: 0
  box: 0
  gone: 0
  lamp: 1
  shelf[1]: 0
  shelf[2]: 0

transitions:
  load: {in: {stock: 1}, out: {belt: 1}, inhibit: {belt: 2}}
  pack: {in: {belt: 2}, out: {box: 1}, inhibit: {gone: 1}}
  spill:
    in: {belt: 1}
    out: {belt: 1}
    inhibit: {box: 1}
    do:
      gone: gone + belt
      belt: 0
  store[1]: {in: {box: 1, lamp: 1}, out: {lamp: 1, 'shelf[1]': 1}, priority: 1}
  store[2]: {in: {box: 1, lamp: 1}, out: {lamp: 1, 'shelf[2]': 1}, priority: 1}
  never: {in: {box: 9}, out: {stock: 1}, inhibit: {gone: 1}}
