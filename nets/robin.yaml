# Round-robin mutual exclusion of N processes over one resource. States: 9 N 2^(N-2).
# Origin: an example in the manual of the SMART tool.
name: robin
parameters: {N: 3}
requires: N >= 2

places:
  Res: 1
  R[0..N-1]: 0   # the process holds the resource
  ask[i in 0..N-1]: int(i = 0)
  wait[i in 0..N-1]: int(i > 0)
  ok[0..N-1]: 0
  load[0..N-1]: 0
  send[0..N-1]: 0
  idle[0..N-1]: 1   # its buffer
  full[0..N-1]: 0

transitions:
  take[i in 0..N-1]: ask[i] + Res -> ok[i] + R[i]
  fill[i in 0..N-1]: R[i] + idle[i] -> full[i] + Res
  load1[i in 0..N-1]: ok[i] + full[i] -> send[i] + idle[i]
  load2[i in 0..N-1]: load[i] + full[i] -> wait[i] + idle[i]
  pass1[i in 0..N-1]: ok[i] + wait[(i+1) % N] -> load[i] + ask[(i+1) % N]
  pass2[i in 0..N-1]: send[i] + wait[(i+1) % N] -> wait[i] + ask[(i+1) % N]

order:
  - for i in N-1..0 by -1: send[i], load[i], ok[i], full[i], idle[i], R[i], ask[i], wait[i]
  - Res
