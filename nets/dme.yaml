# A ring of N self-timed cells that arbitrate mutual exclusion by passing a token.
# Origin: the circuit dme2 among the examples of NuSMV; here one gate switches at a time.
# u and r are the user's request and grant; p asks the next cell for the token, and q answers.
name: dme
parameters: {N: 2}
requires: N >= 2

variables:
  m[x in 0..N-1]: x = N-1   # the cell has the token
  n[x in 0..N-1]: x < N-1
  a[0..N-1]: false
  b[0..N-1]: false
  c[0..N-1]: false
  d[0..N-1]: false
  e[0..N-1]: false
  f[0..N-1]: false
  g[0..N-1]: false
  h[0..N-1]: false
  i[0..N-1]: false
  j[0..N-1]: false
  k[0..N-1]: false
  l[0..N-1]: false
  p[0..N-1]: false
  q[0..N-1]: false
  r[0..N-1]: false
  u[0..N-1]: false

# A gate switches when its inputs call for the other value.
events:
  gate_u[x in 0..N-1]:
    when: u[x] != (not r[x])
    do: {"u[x]": "not u[x]"}
  gate_a[x in 0..N-1]:
    when: if a[x] then not u[x] else u[x] and not b[x]
    do: {"a[x]": "not a[x]"}
  gate_b[x in 0..N-1]:
    when: if b[x] then not p[(x-1) % N] else p[(x-1) % N] and not a[x]
    do: {"b[x]": "not b[x]"}
  gate_c[x in 0..N-1]:
    when: c[x] != (a[x] and not q[x])
    do: {"c[x]": "not c[x]"}
  gate_d[x in 0..N-1]:
    when: d[x] != (b[x] and not r[x])
    do: {"d[x]": "not d[x]"}
  gate_g[x in 0..N-1]:
    when: g[x] != (c[x] or d[x])
    do: {"g[x]": "not g[x]"}
  gate_e[x in 0..N-1]:
    when: if e[x] then not c[x] and not i[x] else c[x] and i[x]
    do: {"e[x]": "not e[x]"}
  gate_f[x in 0..N-1]:
    when: if f[x] then not d[x] and not i[x] else d[x] and i[x]
    do: {"f[x]": "not f[x]"}
  gate_h[x in 0..N-1]:
    when: if h[x] then not g[x] and not j[x] else g[x] and j[x]
    do: {"h[x]": "not h[x]"}
  gate_k[x in 0..N-1]:
    when: k[x] != (g[x] and not h[x])
    do: {"k[x]": "not k[x]"}
  gate_i[x in 0..N-1]:
    when: i[x] != (h[x] and not j[x])
    do: {"i[x]": "not i[x]"}
  gate_l[x in 0..N-1]:
    when: l[x] != (k[x] and m[x])
    do: {"l[x]": "not l[x]"}
  gate_j[x in 0..N-1]:
    when: j[x] != (l[x] or q[(x+1) % N])
    do: {"j[x]": "not j[x]"}
  gate_p[x in 0..N-1]:
    when: p[x] != (k[x] and n[x])
    do: {"p[x]": "not p[x]"}
  gate_n[x in 0..N-1]:
    when: n[x] != (not e[x] and not m[x])
    do: {"n[x]": "not n[x]"}
  gate_m[x in 0..N-1]:
    when: m[x] != (not f[x] and not n[x])
    do: {"m[x]": "not m[x]"}
  gate_r[x in 0..N-1]:
    when: r[x] != (e[x] and m[x])
    do: {"r[x]": "not r[x]"}
  gate_q[x in 0..N-1]:
    when: q[x] != (f[x] and n[x])
    do: {"q[x]": "not q[x]"}

order:
  - for x in 0..N-1:
      - q[x] b[x] d[x] f[x] u[x] a[x] r[x] c[x] e[x]
      - m[x] n[x] i[x] g[x] h[x] k[x] l[x] j[x] p[x]
