# The Kanban line of four cells, with N cards in each.
# Its states number C(N+3, 3)^2 (3N^5 + 30N^4 + 115N^3 + 210N^2 + 182N + 60) / 60.
models:
  - model: kanban
    parameters: {N: [2, 5, 10, 20, 50, 100, 200]}
    expected:
      N=2: 4600
      N=5: 2546432
      N=10: 1005927208
      N=20: 805422366595
      N=50: 10425941194901336
      N=100: 17263002294682342171
      N=200: 31731714717364931267341
methods: [default]
timeout: 600
