"""The whole model in CP-SAT: variables, one function for each rule, the objective, a driver."""
