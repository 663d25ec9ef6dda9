# Zhang's random Boolean programs (Table 5): 20 of each kind and size B, each with 24 CTL properties.
# The paper gives no verdicts; the three back ends must agree.
task: check
models:
  - {model: randprog, name: concurrent, parameters: {B: [12, 24, 36], seed: 1..20}}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: [12, 16, 20], seed: 1..20}}
backends: [mdd, bdd, tbd]
timeout: 600
