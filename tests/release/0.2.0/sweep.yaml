models:
  - {model: lock.yaml, orders: [levels.yaml, sloan], columns: [total_seconds, peak_nodes, technique], expected: 8}
  - {model: lock.yaml, task: check, expected: {"served[1]": true, "served[2]": false}}
  - {model: votes.yaml, parameters: {N: [1, 2]}, repeats: 2, repeat_under: 10m}
  - {model: flow.yaml, task: fixpoints, backends: bdd, expected: 4}
timeout: 10m
