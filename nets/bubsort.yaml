# N numbers in descending order; any two neighbours that are out of order may swap. States: N!.
# Inferred from the counts in Table 1 of Wan and Ciardo, who do not define it,
# so its times are not comparable with the paper's.
name: bubsort
parameters: {N: 5}
requires: N >= 1

variables:
  a[i in 1..N]: {range: 1..N, init: N + 1 - i}

events:
  swap[i in 1..N-1]:
    when: a[i] > a[i+1]
    do:
      a[i]: a[i+1]
      a[i+1]: a[i]

order:
  - a[N..1 by -1]
