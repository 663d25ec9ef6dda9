# Queens are put on an N by N board, row after row, so that no two attack each other.
# Origin: the model queens_seq of the SMART tool.
name: queen
parameters: {N: 6}
requires: N >= 1

variables:
  q[1..N]: {range: 0..N, init: 0}   # the column of each row's queen, 0 for none yet

events:
  put[i in 1..N, j in 1..N]:
    when:
      - q[i] = 0
      - i = 1 or q[i-1] != 0
      - all(q[k] != j and abs(q[k] - j) != i - k for k in 1..i-1)
    do:
      q[i]: j

order:
  - q[N..1 by -1]
