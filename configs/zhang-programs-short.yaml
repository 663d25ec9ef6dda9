# The first two seeds of zhang-programs.yaml, with a limit that keeps the run to a few minutes.
task: check
models:
  - {model: randprog, name: concurrent, parameters: {B: [12, 24, 36], seed: 1..2}}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: [12, 16, 20], seed: 1..2}}
backends: [mdd, bdd, tbd]
timeout: 10
