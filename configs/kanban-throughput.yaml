# The throughput of the Kanban line of Ciardo and Tilgner (1996) against the N cards in each cell.
# The expected values are those of the Quantitative Verification Benchmark Set. N = 5 has 2,546,432 states.
task: measure
query: {throughput: 'R{"throughput"}=? [ S ]'}
timeout: 600
models:
  - model: kanban
    parameters: {N: 1..5}
    expected: {1: 0.0925846346333826, 5: 0.3071247593}
