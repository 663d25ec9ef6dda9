# White and black knights fill an N by N board but for one square; any of them may jump to it.
# States, for N > 3: N^2 C(N^2 - 1, floor((N^2 - 1) / 2)).
# Origin: the knights example of Siminiceanu's EVMDD checker, which has odd N only. Its starting rule
# is applied to even N too, an inference that the count in Table 1 of Wan and Ciardo supports.
name: knight
parameters: {N: 4}
requires: N >= 1

definitions:
  middle: (N + 1) / 2

variables:
  p[r in 1..N, c in 1..N]:
    values: [empty, white, black]
    init: >
      if r = middle and c = middle then empty
      else if r + c <= N + int(r > middle) then white
      else black

events:
  # From square (r, c) to square (s, d).
  jump[r in 1..N, c in 1..N, s in max(1, r-2)..min(N, r+2), d in 1..N if abs((r - s) * (c - d)) = 2]:
    when: p[s, d] = empty
    do:
      p[s, d]: p[r, c]
      p[r, c]: empty

order:
  - p[1..N, 1..N]
