# N bits, each of which can flip at any time. States: 2^N.
# Inferred from the counts in Table 1 of Wan and Ciardo, who do not define it,
# so its times are not comparable with the paper's.
name: bittoggle
parameters: {N: 8}
requires: N >= 1

variables:
  b[1..N]: {range: 0..1, init: 0}

events:
  toggle[i in 1..N]:
    do:
      b[i]: 1 - b[i]

order:
  - b[N..1 by -1]
