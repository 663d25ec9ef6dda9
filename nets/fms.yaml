# A flexible manufacturing system with N pallets for each of three kinds of part.
# Origin: Ciardo and Trivedi, "A decomposition approach for stochastic reward net models".
# As in Table 1 of Wan and Ciardo, its immediate transitions have no priority over the others.
# The original's four transitions ending in "s" move all waiting parts at once. Here they move one,
# which makes a plain net with the same states.
name: fms
parameters: {N: 2}
requires: N >= 0

places:
  {P1: N, P1wM1: 0, P1M1: 0, P1d: 0, P1s: 0, P1wP2: 0, M1: 3,
   P2: N, P2wM2: 0, P2M2: 0, P2d: 0, P2s: 0, P2wP1: 0, M2: 1,
   P12: 0, P12wM3: 0, P12M3: 0, P12s: 0, M3: 2,
   P3: N, P3M2: 0, P3s: 0}

transitions:
  tP1: P1 -> P1wM1
  tM1: P1wM1 + M1 -> P1M1
  tP1M1: P1M1 -> M1 + P1d
  tP1e: P1d -> P1s
  tP1j: P1d -> P1wP2
  tP1s: P1s -> P1

  tP2: P2 -> P2wM2
  tM2: P2wM2 + M2 -> P2M2
  tP2M2: P2M2 -> M2 + P2d
  tP2e: P2d -> P2s
  tP2j: P2d -> P2wP1
  tP2s: P2s -> P2

  tx: P1wP2 + P2wP1 -> P12
  tP12: P12 -> P12wM3
  tM3: P12wM3 + M3 -> P12M3
  tP12M3: P12M3 -> M3 + P12s
  tP12s: P12s -> P1 + P2

  tP3: P3 -> P3M2
  tP3M2: P3M2 + M2 -> P3s + M2
  tP3s: P3s -> P3

order:
  - P1, P1wM1, P1M1, M1, P1d, P1s
  - P12s, P12M3, M3, P12wM3, P12, P1wP2, P2wP1
  - P2s, P2d, P2, P2wM2, P2M2, M2
  - P3M2, P3, P3s
