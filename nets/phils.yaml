# N dining philosophers who take their two forks in either order: the standard net.
# States: the Lucas number L(3N). It deadlocks when all hold the fork on one side.
name: phils
parameters: {N: 5}
requires: N >= 2

places:
  fork[0..N-1]: 1
  idle[0..N-1]: 1
  waitL[0..N-1]: 0
  waitR[0..N-1]: 0
  hasL[0..N-1]: 0
  hasR[0..N-1]: 0

transitions:
  hungry[i in 0..N-1]: idle[i] -> waitL[i] + waitR[i]
  left[i in 0..N-1]: waitL[i] + fork[i] -> hasL[i]
  right[i in 0..N-1]: waitR[i] + fork[(i+1) % N] -> hasR[i]
  release[i in 0..N-1]: hasL[i] + hasR[i] -> idle[i] + fork[i] + fork[(i+1) % N]

order:
  - for i in 0..N-1: fork[i], hasL[i], waitL[i], idle[i], waitR[i], hasR[i]
