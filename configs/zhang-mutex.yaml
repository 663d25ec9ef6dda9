# Zhang's mutual-exclusion study: five CTL properties of N + 1 pairs of processes, under fairness.
# The verdicts are those of the paper (Tables 6 and 7).
task: check
models:
  - model: mutex
    parameters: {N: 6..10}
    expected: {p1: false, p2: true, p3: true, p4: false, p5: false}
backends: [mdd, bdd, tbd]
timeout: 600
repeats: 5
repeat_under: 1
