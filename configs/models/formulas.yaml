# The variables of random formulas, for the task `sizes`, which draws the clauses itself.
name: formulas
parameters:
  variables: 30
  length: 10     # literals in a clause
  clauses: 100
  formulas: 20
  orders: 20     # random variable orders for each formula
variables:
  v[1..variables]: false
