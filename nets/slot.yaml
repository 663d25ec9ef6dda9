# A slotted ring of N nodes.
# Origin: Pastor, Roig, Cortadella and Badia, "Petri net analysis using boolean manipulation".
name: slot
parameters: {N: 3}
requires: N >= 2

places:
  A[0..N-1]: 0
  B[0..N-1]: 0
  C[0..N-1]: 1
  D[0..N-1]: 0
  E[0..N-1]: 1
  F[0..N-1]: 0
  G[0..N-1]: 0
  H[0..N-1]: 0

transitions:
  other[i in 0..N-1]: A[i] -> D[i]
  owner[i in 0..N-1]: A[i] -> B[i]
  go[i in 0..N-1]: B[i] -> H[i]
  write[i in 0..N-1]: B[i] -> D[i]
  give[i in 0..N-1]: H[i] + F[i] -> C[i] + E[i]
  put[i in 0..N-1]: D[i] + F[i] -> C[i] + G[i]
  free[i in 0..N-1]: E[i] + C[(i-1) % N] -> F[i] + B[(i-1) % N]
  used[i in 0..N-1]: G[i] + C[(i-1) % N] -> F[i] + A[(i-1) % N]

order:
  - for i in N-1..0 by -1: E[i] G[i] F[i] D[i] H[i] A[i] B[i] C[i]
