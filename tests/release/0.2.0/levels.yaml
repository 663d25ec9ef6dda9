order:
  - for i in 1..2: pc[i]
  - locked
