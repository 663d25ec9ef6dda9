# The reachable set as a BDD and as a TBD, by satgen's fixpoint and by that of Zhang's report.
task: fixpoints
methods: [default, plain]
backends: [bdd, tbd]
columns: [work, final_nodes]
timeout: 20
models:
  - {model: models/pairs.yaml, parameters: {N: [6, 12]}, expected: [64, 4096]}
  - {model: models/pairs.yaml, parameters: {N: 6}, methods: sifted, expected: 64}
  - {model: mutex, parameters: {N: 2}, orders: levels/mutex.yaml, expected: 4096}
  - {model: mutex, parameters: {N: 2}, orders: levels/mutex.yaml, methods: sifted, expected: 4096}
  - {model: mutex, parameters: {N: 5}, orders: levels/mutex.yaml, methods: default, expected: 16777216}
  - {model: randprog, parameters: {B: 12}}
  - {model: randprog, parameters: {B: 24}, methods: default}
  - {model: german, parameters: {N: 3}, methods: default, expected: 11532}
  - {model: slot, parameters: {N: 12}, methods: default}
  - {model: kanban, parameters: {N: 20}, methods: default, expected: 805422366595}
