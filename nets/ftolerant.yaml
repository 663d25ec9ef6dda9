# A fault-tolerant system of N computers, whose memories, processors and ports fail one by one.
# States: 2 * 414^N - 216^N - 198^N.
# Origin: Sanders and Malhis, "Dependability evaluation using composed SAN-based reward models",
# with transitions of equal effect merged.
name: ftolerant
parameters: {N: 1}
requires: N >= 1

variables:
  down: {range: 0..N, init: 0}              # failed computers; N means that the system has failed
  mem[1..N, 1..3]: {range: 0..3, init: 3}   # a module's spare chips plus one, or 0 once it is dead
  bad[1..N]: {range: 0..2, init: 0}         # dead modules; 2 also means that the computer has failed
  cpu[1..N]: {range: 0..3, init: 3}
  io[1..N]: {range: 0..2, init: 2}
  eh[1..N]: {range: 0..2, init: 2}          # error handlers

definitions:
  works[i in 1..N]: down < N and bad[i] < 2

events:
  spare[i in 1..N, m in 1..3]:
    when: works[i] and mem[i, m] >= 2
    do:
      mem[i, m]: mem[i, m] - 1
  module[i in 1..N, m in 1..3]:
    when: works[i] and mem[i, m] >= 1 and bad[i] = 0
    do: {"mem[i, m]": 0, "bad[i]": 1}
  memstop[i in 1..N, m in 1..3]:
    when: works[i] and mem[i, m] >= 1
    do: {"mem[i, m]": 0, "bad[i]": 2, down: down + 1}
  memall[i in 1..N, m in 1..3]:
    when: works[i] and mem[i, m] >= 1
    do: {"mem[i, m]": 0, "bad[i]": 2, down: N}
  losecpu[i in 1..N]:
    when: works[i] and cpu[i] = 3
    do: {"cpu[i]": 2}
  loseio[i in 1..N]:
    when: works[i] and io[i] = 2
    do: {"io[i]": 1}
  stop[i in 1..N]:
    when: works[i]
    do: {"cpu[i]": 0, "io[i]": 0, "eh[i]": 0, "bad[i]": 2, down: down + 1}
  stopall[i in 1..N]:
    when: works[i]
    do: {"cpu[i]": 0, "io[i]": 0, "eh[i]": 0, "bad[i]": 2, down: N}

order:
  - for i in 1..N: mem[i, 1..3], bad[i], cpu[i], io[i], eh[i]
  - down
