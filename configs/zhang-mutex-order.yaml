# Zhang's mutual-exclusion study in the order of his listing, where a BDD is exponential in N.
task: check
models:
  - model: mutex
    parameters: {N: 1..6}
    expected: {p1: false, p2: true, p3: true, p4: false, p5: false}
orders: levels/mutex.yaml
backends: [bdd, tbd]
timeout: 60
