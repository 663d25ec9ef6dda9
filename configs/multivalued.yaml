# Table 3 of Chechik et al., on their case studies as rebuilt here and on one net over two large algebras.
# Their MBTDD-vector is `vector` on mdd, and their BDD-vector `vector` on bdd; their MDD and ADD are
# `multi-terminal` on the same two.
task: representations
methods: [vector, multi-terminal]
backends: [mdd, bdd]
models:
  - model: elevator
    parameters: {N: [3, 5, 20]}
  - model: features
    parameters: {N: [3, 12]}
  - phone3x3
  - phone2x2
  - model: models/kanban-2x2x2x2.yaml
    parameters: {N: [5, 15]}
  - model: models/kanban-16.yaml
    parameters: {N: [5, 15]}
timeout: 8
