models:
  - model: net.yaml
    parameters: {N: [2, 4]}
    methods: [default, V-EQFI]
  - {model: kanban, name: cards, parameters: {N: 1}, expected: 160, backends: [mdd, bdd], orders: declared}
  - {model: events.yaml, task: check, expected: {mutex: true, longest: 2}}
  - {model: workers.smv, repeats: 2}
  - {model: coloured.pnml, reductions: false}
  - {model: unbounded.yaml, expected: unbounded}
timeout: 10m
