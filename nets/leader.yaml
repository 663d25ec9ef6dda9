# N processes on a ring elect a leader by tossing coins. Process i reads the messages of next[i].
# Origin: the leader election in the manual of the SMART tool, with variables for its places.
name: leader
parameters: {N: 3}
requires: N >= 2

variables:
  st[0..N-1]: {values: [start, wait, active, passive, leader], init: start}
  sent[0..N-1]: {values: [none, coin, count], init: none}
  got[0..N-1]: {values: [none, coin, count], init: none}
  pref[0..N-1]: {range: 0..1, init: 0}
  c[0..N-1]: {range: 0..N-1, init: 0}

definitions:
  next[i in 0..N-1]: (i + 1) % N
  comparing[i in 0..N-1]: st[i] = wait and sent[i] = coin and got[i] = none and sent[next[i]] != none
  counting[i in 0..N-1]: got[i] = coin and sent[next[i]] = count

events:
  flip[i in 0..N-1, b in 0..1]:
    when: st[i] = start and sent[i] = none and got[i] = none
    do: {"st[i]": wait, "pref[i]": b}
  announce[i in 0..N-1]:
    when: st[i] = wait and sent[i] = none
    do: {"sent[i]": coin}
  stay[i in 0..N-1]:
    when: comparing[i] and pref[i] >= pref[next[i]]
    do: {"st[i]": active, "got[i]": coin}
  yield[i in 0..N-1]:
    when: comparing[i] and pref[i] < pref[next[i]]
    do: {"st[i]": passive, "got[i]": coin}
  probe[i in 0..N-1]:
    when: st[i] = active and sent[i] = coin
    do: {"sent[i]": count}
  again[i in 0..N-1]:
    when: st[i] = active and sent[i] != coin and counting[i] and c[next[i]] < N-1
    do: {"st[i]": start, "got[i]": none, "pref[i]": 0, "c[i]": 0, "sent[next[i]]": none, "c[next[i]]": 0}
  win[i in 0..N-1]:
    when: st[i] = active and counting[i] and c[next[i]] = N-1
    do: {"st[i]": leader, "got[i]": none, "sent[next[i]]": none, "c[next[i]]": 0}
  relay[i in 0..N-1]:
    when: st[i] = passive and got[i] = none and sent[next[i]] != none
    do: {"got[i]": coin, "pref[i]": "pref[next[i]]", "c[i]": 0}
  passcoin[i in 0..N-1]:
    when: st[i] = passive and sent[i] = none and got[i] != none
    do: {"sent[i]": coin}
  tally[i in 0..N-1]:
    when: st[i] = passive and counting[i]
    do: {"got[i]": count, "c[i]": "c[i] + c[next[i]] + 1", "sent[next[i]]": none, "c[next[i]]": 0}
  passcount[i in 0..N-1]:
    when: st[i] = passive and sent[i] = coin and got[i] = count
    do: {"sent[i]": count, "got[i]": none, "pref[i]": 0}

order:
  - for i in N-1..0 by -1: got[i] st[i] c[i] pref[i] sent[i]
