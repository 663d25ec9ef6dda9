# A level for each philosopher and one fork.
order:
  - for i in N-1..0 by -1: fork[i] hasL[i] waitL[i] idle[i] waitR[i] hasR[i]
