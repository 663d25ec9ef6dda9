# One server polls N stations in turn, each with a buffer for K jobs. States: N (2K+1) (K+1)^(N-1).
# Origin: the polling system of Ibe and Trivedi. That Table 1 of Wan and Ciardo means this net, with
# K = N, is inferred from its counts, so its times are not comparable with the paper's.
name: polling
parameters: {N: 3, K: N}
requires: N >= 1 and K >= 1

places:
  Free[0..N-1]: K
  Jobs[0..N-1]: 0
  Poll[i in 0..N-1]: int(i = 0)
  Serve[0..N-1]: 0

transitions:
  arrive[i in 0..N-1]: Free[i] -> Jobs[i]
  skip[i in 0..N-1]: Poll[i] + K*Free[i] -> Poll[(i+1) % N] + K*Free[i]
  start[i in 0..N-1]: Poll[i] + Jobs[i] -> Serve[i] + Jobs[i]
  finish[i in 0..N-1]: Serve[i] + Jobs[i] -> Poll[(i+1) % N] + Free[i]

order:
  - for i in 0..N-1: Poll[i], Serve[i], Jobs[i], Free[i]
