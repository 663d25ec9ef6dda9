# Named types, a record, a set, a queue, `let`, an assertion and the constraint.
name: votes
parameters: {N: 2}
types:
  Node: 1..N
  Side: [left, right]
  Door: {open: bool, knocks: 0..1}
variables:
  door[Side]: {type: Door, init: {open: false, knocks: 0}}
  votes: set of Node
  channel: queue[2] of Node
  sent: 0
events:
  knock[s in Side]:
    when: door[s] = Door(false, 0)
    do:
      door[s].knocks: 1
  send[n in Node]:
    let: {after: sent + 1}
    when: not full(channel) and n not in votes
    do:
      channel: append(channel, n)
      sent: after
  receive[n in Node]:
    when: size(channel) > 0 and channel[0] = n
    assert: sent > 0
    do:
      channel: remove(channel, 0)
      votes: votes + {n}
constraint: sent <= 3
properties:
  - counted: {invariant: size(votes) <= sent}
  - all: {reachable: "all(n in votes for n in Node)"}
