# An open network of four queues with room for N each, and two classes of customer, A and B.
# States: (N+1)^2 C(N+2, 2)^2.
# Origin: the queueing example of the PEPS tool (Plateau and others), which leaves the capacities open.
name: bqueue
parameters: {N: 2}
requires: N >= 0

places:
  F[0..3]: N   # free room
  A[{0, 1, 3}]: 0
  B[{0, 2, 3}]: 0

transitions:
  inA: F[0] -> A[0]
  a01: A[0] + F[1] -> A[1] + F[0]
  a13: A[1] + F[3] -> A[3] + F[1]
  outA: A[3] -> F[3]

  inB: F[0] -> B[0]
  b02: B[0] + F[2] -> B[2] + F[0]
  lossB: B[0] -> F[0] if F[2] = 0
  b23: B[2] + F[3] -> B[3] + F[2]
  outB: B[3] -> F[3] if A[3] = 0

order:
  - F[0], A[0], B[0], F[1], A[1], F[2], B[2], F[3], A[3], B[3]
