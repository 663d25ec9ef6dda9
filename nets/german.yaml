# A directory at node 0 keeps the caches of N nodes coherent for one address.
# Origin: the protocol of Steven German and Geert Janssen (2004), without the data, which steers nothing.
# A message waits first in its sender's outbox, then in its receiver's inbox, on one of three channels.
name: german
parameters: {N: 3}
requires: N >= 2

variables:
  # At each node: its cache, its outbox of requests, its inbox of replies and its outbox of acknowledgements.
  cache[0..N-1]: {values: [invalid, shared, exclusive], init: invalid}
  waiting[0..N-1]: false
  request[0..N-1]: {values: [none, read, write, upgrade], init: none}
  reply[0..N-1]: {values: [none, read, write, upgrade, invalidate], init: none}
  eviction[0..N-1]: {values: [inactive, pending, completed], init: inactive}
  ack[0..N-1]: false
  # At the home node: the other ends of the three channels. A field that is not in use is 0.
  asked: {values: [none, read, write, upgrade], init: none}
  asker: {range: 0..N-1, init: 0}
  sent: {values: [none, read, write, upgrade, invalidate], init: none}
  addressee: {range: 0..N-1, init: 0}
  acked: false
  acker: {range: 0..N-1, init: 0}
  # The directory, and the one request that it is serving.
  directory[0..N-1]: {values: [invalid, shared, exclusive], init: invalid}
  status: {values: [inactive, pending, completed], init: inactive}
  serving: {values: [none, read, write, upgrade], init: none}
  client: {range: 0..N-1, init: 0}
  to_evict[0..N-1]: false

definitions:
  # An upgrade from a node that has lost its copy meanwhile is served as a write.
  upgrades[i in 0..N-1]: asked = upgrade and directory[i] != invalid
  in_way[i in 0..N-1, j in 0..N-1]: >-
    if asked = read then directory[j] = exclusive else directory[j] != invalid and not (upgrades[i] and i = j)
  cleared_by[i in 0..N-1]: >-
    serving = read or all(directory[j] = invalid or (serving = upgrade and client = j) for j in 0..N-1 if j != i)

events:
  ask[i in 0..N-1]:
    when: not waiting[i] and request[i] = none and cache[i] = invalid
    do: {"request[i]": [read, write], "waiting[i]": true}
  ask_upgrade[i in 0..N-1]:
    when: not waiting[i] and request[i] = none and cache[i] = shared
    do: {"request[i]": upgrade, "waiting[i]": true}
  carry_request[i in 0..N-1]:
    when: request[i] != none and asked = none
    do: {asked: "request[i]", asker: i, "request[i]": none}
  accept[i in 0..N-1]:
    when: asked != none and asker = i and status = inactive
    do:
      serving: if asked = upgrade and not upgrades[i] then write else asked
      client: i
      to_evict[j in 0..N-1]: in_way[i, j]
      status: if any(in_way[i, j] for j in 0..N-1) then pending else completed
      asked: none
      asker: 0
  send_invalidate[i in 0..N-1]:
    when: status = pending and sent = none and to_evict[i] and not any(to_evict[j] for j in 0..i-1)
    do: {sent: invalidate, addressee: i, "to_evict[i]": false}
  carry_reply[i in 0..N-1]:
    when: sent != none and addressee = i and reply[i] = none
    do: {"reply[i]": sent, sent: none, addressee: 0}
  take_invalidate[i in 0..N-1]:
    when: reply[i] = invalidate and eviction[i] = inactive
    do: {"eviction[i]": pending, "reply[i]": none}
  evict[i in 0..N-1]:
    when: eviction[i] = pending
    do: {"cache[i]": invalid, "eviction[i]": completed}
  send_ack[i in 0..N-1]:
    when: eviction[i] = completed and not ack[i]
    do: {"ack[i]": true, "eviction[i]": inactive}
  carry_ack[i in 0..N-1]:
    when: ack[i] and not acked
    do: {acked: true, acker: i, "ack[i]": false}
  take_ack[i in 0..N-1]:
    when: acked and acker = i and status = pending
    do:
      directory[i]: invalid
      status: if cleared_by[i] then completed else pending
      acked: false
      acker: 0
  grant[i in 0..N-1]:
    when: status = completed and client = i and sent = none
    do:
      sent: serving
      addressee: i
      directory[i]: if serving = read then shared else exclusive
      status: inactive
      serving: none
      client: 0
  take_grant[i in 0..N-1]:
    when: reply[i] in {read, write, upgrade}
    do:
      cache[i]: if reply[i] = read then shared else exclusive
      waiting[i]: false
      reply[i]: none

properties:
  p1:
    ctl: AG not (cache[0] = exclusive and cache[1] = exclusive)
  p2:
    ctl: AG not (cache[0] = exclusive and cache[1] = shared)
  p3:
    ctl: AG not (cache[0] = shared and cache[1] = exclusive)
  p4:
    ctl: AG (cache[0] = exclusive -> cache[1] = invalid)
  p5:
    ctl: AG (cache[1] = exclusive -> cache[0] = invalid)

order:
  - status, serving, client, sent, addressee, acked, acker, asked, asker
  - for i in 0..N-1: directory[i], to_evict[i], ack[i], eviction[i], reply[i], cache[i], waiting[i], request[i]
