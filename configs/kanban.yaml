# Wan and Ciardo's Table 1 in small, on the Kanban line of four cells with N cards in each.
# Its states number C(N+3, 3)^2 (3N^5 + 30N^4 + 115N^3 + 210N^2 + 182N + 60) / 60.
timeout: 600
models:
  - model: kanban  # breadth-first, chaining and saturation, over ordinary and extensible MDDs
    parameters: {N: [5, 10]}
    expected: [2546432, 1005927208]
    methods: [B-QFI, B-EQFI, CV-EQFI]
  - model: kanban  # only saturation keeps up
    parameters: {N: [5, 10, 50]}
    expected: [2546432, 1005927208, 10425941194901336]
    methods: [V-QFI, V-EQFI]
  - model: kanban  # ternary Boolean diagrams
    parameters: {N: [5, 10]}
    expected: [2546432, 1005927208]
    backends: tbd
  - model: kanban  # satgen's own engine
    parameters: {N: [5, 10, 50, 200]}
    expected: [2546432, 1005927208, 10425941194901336, 31731714717364931267341]
