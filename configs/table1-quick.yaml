# Every family and method of table1.yaml, at sizes where all of them finish in seconds.
methods: [paper, default]
timeout: 60
models:
  - {model: bitshift, parameters: {N: 128}, expected: 1361129467683753853853498429727072845824}
  - {model: bittoggle, parameters: {N: 100}, expected: 1267650600228229401496703205376}
  - {model: bqueue, parameters: {N: 20}, expected: 23532201}
  - {model: bubsort, parameters: {N: 10}, expected: 3628800}
  - {model: dme, parameters: {N: 4}, expected: 75172}
  - {model: fms, parameters: {N: 10}, expected: 2501413200}
  - {model: ftolerant, parameters: {N: 10}, expected: 295510318559209127792305152}
  - {model: kanban, parameters: {N: 10}, expected: 1005927208}
  - {model: knight, parameters: {N: 4}, expected: 102960}
  - {model: intshift, parameters: {N: 16}, expected: 590295810358705651712}
  - {model: leader, parameters: {N: 6}, expected: 1893334}
  - {model: phils, parameters: {N: 50}, expected: 22291846172619859445381409012498}
  - {model: polling, parameters: {N: 15}, expected: 33506781227636490240}
  - {model: queen, parameters: {N: 12}, expected: 856189}
  - {model: rips, parameters: {N: 3}}
  - {model: robin, parameters: {N: 30}, expected: 72477573120}
  - {model: slot, parameters: {N: 5}, expected: 53856}
  - {model: swapper, parameters: {N: 30}, expected: 114449595062769120}
