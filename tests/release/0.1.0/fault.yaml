variables: {x: 2, y: 0}
events:
  divide: {do: {x: x - 1, y: 6 / x}}
