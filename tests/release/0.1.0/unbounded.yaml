places: {off: 1, on: 0, heap: 0}
transitions:
  start: off -> on
  fill: on -> on + heap
  drain: 2*heap + on -> off
