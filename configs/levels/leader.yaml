# Two levels for each process: its own state, and its messages.
order:
  - for i in N-1..0 by -1: st[i] pref[i] c[i], got[i] sent[i]
