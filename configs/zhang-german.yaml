# Zhang's study of the cache protocol of German and Janssen: five invariants, for N nodes.
task: check
models:
  - model: german
    parameters: {N: [2, 3, 4]}
    expected: {p1: true, p2: true, p3: true, p4: true, p5: true}
backends: [mdd, bdd, tbd]
timeout: 600
repeats: 5
repeat_under: 1
