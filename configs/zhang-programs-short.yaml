# zhang-programs.yaml in a few minutes: all its seeds at the sizes that finish, and two at the others.
task: check
models:
  - {model: randprog, name: concurrent, parameters: {B: [12, 24], seed: 1..20}}
  - {model: randprog, name: concurrent, parameters: {B: 36, seed: 1..2}}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: 12, seed: 1..20}}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: 16, seed: 1..20}, backends: [mdd, bdd]}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: 16, seed: 1..2}, backends: tbd}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: 20, seed: 1..2}}
backends: [mdd, bdd, tbd]
timeout: 20
