# Passes 2^62 within a few steps, which is a limit that needs no clock.
variables: {x: 2}
events:
  square: {do: {x: x * x % 4000000000000000007 * x + 1}}
