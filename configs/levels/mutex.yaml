# The order in which Zhang's listing declares its three arrays. It parts the variables of each pair.
order:
  - s[0..N, 0]
  - s[0..N, 1]
  - turn[0..N]
