# A random Boolean program: A processes over B bits, of which the first C are shared and D are each
# process's own. A process loops through T steps, and a step gives P bits the negation of some bit.
# Origin: the two kinds of random program in Zhang's paper on ternary Boolean diagrams. The concurrent
# kind has one step, which assigns every bit that the process can see.
name: randprog
parameters:
  seed: 1
  sequential: false
  B: 12
  A: if sequential then 2 else 3
  C: B / 2
  D: (B - C) / A
  T: if sequential then C else 1
  P: if sequential then 4 else C + D
requires:
  - 0 <= seed < 1000000
  - A >= 1 and C >= 3 and D >= 0 and B = C + A * D
  - T >= 1 and 1 <= P <= C + D

variables:
  v[i in 1..B]: i <= C and draw[i] % 2 = 1
  pc[1..A]: {range: 0..T-1, init: 0}

definitions:
  # Draw number k is a hash of k and the seed: two rounds of squaring modulo the prime 2^31 - 1.
  seen: C + D
  draws: B + 2 * A * T * seen
  spread[k in 1..draws]: (seed * 1597334677 + k * 1103515245) % 2147483647
  stirred[k in 1..draws]: (spread[k] ^ 2 + 1013904223) % 2147483647
  draw[k in 1..draws]: (stirred[k] ^ 2 + spread[k]) % 2147483647
  # Process a sees the bits bit[a, 1..seen]. At step t, those with the P lowest lots are assigned.
  bit[a in 1..A, j in 1..seen]: if j <= C then j else j + (a - 1) * D
  slot[a in 1..A, t in 0..T-1, j in 1..seen]: B + 2 * (((a - 1) * T + t) * seen + j)
  lot[a in 1..A, t in 0..T-1, j in 1..seen]: draw[slot[a, t, j] - 1] * seen + j
  assigned[a in 1..A, t in 0..T-1, j in 1..seen]: count(lot[a, t, k] < lot[a, t, j] for k in 1..seen) < P
  source[a in 1..A, t in 0..T-1, j in 1..seen]: bit[a, 1 + draw[slot[a, t, j]] % seen]
  # Properties 13 to 24 repeat the first twelve with `and` and `or` exchanged.
  shared[k in 1..24]: if k <= 12 then any(v[1..C]) else all(v[1..C])
  rest[k in 1..24]: if k <= 12 then any(v[3..C]) else all(v[3..C])
  goal[k in 1..24]: if k <= 12 then v[2] and rest[k] else v[2] or rest[k]

events:
  step[a in 1..A, t in 0..T-1]:
    when: pc[a] = t
    do:
      pc[a]: (t + 1) % T
      v[j in 1..C if assigned[a, t, j]]: not v[source[a, t, j]]
      v[j in C+(a-1)*D+1..C+a*D if assigned[a, t, j - (a-1)*D]]: not v[source[a, t, j - (a-1)*D]]

# Release is written by its dual: A[a R b] is not E[not a U not b], and the other way round.
properties:
  p[k in {1, 13}]:
    ctl: AG shared[k]
  p[k in {2, 14}]:
    ctl: AF shared[k]
  p[k in {3, 15}]:
    ctl: AG (v[1] -> AF goal[k])
  p[k in {4, 16}]:
    ctl: AG (v[1] -> EF goal[k])
  p[k in {5, 17}]:
    ctl: EG (v[1] -> AF goal[k])
  p[k in {6, 18}]:
    ctl: EG (v[1] -> EF goal[k])
  p[k in {7, 19}]:
    ctl: A[v[1] U A[v[2] U rest[k]]]
  p[k in {8, 20}]:
    ctl: A[v[1] U E[v[2] U rest[k]]]
  p[k in {9, 21}]:
    ctl: A[v[1] U not E[not v[2] U not rest[k]]]
  p[k in {10, 22}]:
    ctl: A[v[1] U not A[not v[2] U not rest[k]]]
  p[k in {11, 23}]:
    ctl: not E[not AX v[1] U not AX A[v[2] U rest[k]]]
  p[k in {12, 24}]:
    ctl: not E[not EX v[1] U not EX E[v[2] U rest[k]]]
