name: shop
parameters: {N: 2}
places: {shelf: N, basket: 0}
variables:
  till: 0
  door: {values: [open, shut], init: open}
transitions:
  take: shelf -> basket
  put: basket -> shelf
events:
  refund: {when: till > -2, do: {till: till - 1}}
  close: {do: {door: shut}}
order: [[shelf, basket], till, door]
