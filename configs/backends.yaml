# The three back ends, each in its fastest way, on nets, event models and Boolean programs.
models:
  - {model: kanban, parameters: {N: [50, 200]}}
  - {model: fms, parameters: {N: 50}}
  - {model: phils, parameters: {N: 500}}
  - {model: slot, parameters: {N: 30}}
  - {model: queen, parameters: {N: 10}}
  - {model: bubsort, parameters: {N: 10}}
  - {model: german, parameters: {N: 4}}
  - {model: randprog, parameters: {B: 24}}
  - {model: randprog, name: sequential, parameters: {sequential: true, B: 20}}
backends: [mdd, bdd, tbd]
timeout: 10
repeats: 5
repeat_under: 1
