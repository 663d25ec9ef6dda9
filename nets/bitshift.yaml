# A shift register of N bits, with an input bit and an enable line. States: 2^(N+2).
# Inferred from the counts in Table 1 of Wan and Ciardo, who do not define it,
# so its times are not comparable with the paper's. Their row N = 6 has the count of N = 16.
name: bitshift
parameters: {N: 6}
requires: N >= 1

variables:
  enable: {range: 0..1, init: 0}
  x[0..N]: {range: 0..1, init: 0}   # x[0] is the input

events:
  switch: {do: {enable: 1 - enable}}
  feed[v in 0..1]:
    do:
      x[0]: v
  shift:
    when: enable = 1
    do:
      x[i in 1..N]: x[i-1]

order:
  - x[N..0 by -1], enable
