# N - 1 ones in a row of 2N bits; any two neighbours that differ may swap. States: C(2N, N-1).
# Inferred from the counts in Table 1 of Wan and Ciardo, who do not define it,
# so its times are not comparable with the paper's. For N = 100 they print 8.96e98; this gives 8.96e58.
name: swapper
parameters: {N: 4}
requires: N >= 1

variables:
  c[i in 1..2*N]: {range: 0..1, init: int(i < N)}

events:
  swap[i in 1..2*N-1]:
    when: c[i] != c[i+1]
    do:
      c[i]: c[i+1]
      c[i+1]: c[i]

order:
  - c[2*N..1 by -1]
