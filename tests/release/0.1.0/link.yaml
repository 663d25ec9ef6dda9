algebra: 3
variables:
  message: {values: [ready, sent, received, lost], init: ready}
events:
  send: {when: message = ready, do: {message: sent}}
  deliver: {when: message = sent, do: {message: received}}
  lose: {when: message = sent, do: {message: lost}, value: M}
  next: {when: message = received, do: {message: ready}}
