# A level for each signal.
order:
  - for x in N-1..0 by -1:
      - p[x], j[x], l[x], k[x], h[x], g[x], i[x], n[x], m[x]
      - e[x], c[x], r[x], a[x], u[x], f[x], d[x], b[x], q[x]
