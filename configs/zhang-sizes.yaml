# Tables 1 to 4 of Zhang's paper: nodes in the diagrams of random formulas over 30 variables.
# As there, each figure covers 20 formulas in 20 orders, but for the BDDs of up to millions of nodes.
task: sizes
methods: [CNF, DNF]
models:
  - model: models/formulas.yaml
    parameters: {length: [10, 20, 30], clauses: [100, 200, 300]}
    backends: [tbd]
  - model: models/formulas.yaml
    parameters: {length: [20, 30], clauses: [100, 200, 300]}
    backends: [bdd]
  - model: models/formulas.yaml
    parameters: {length: 10, clauses: [100, 200, 300], orders: 1}
    backends: [bdd]
timeout: 600
