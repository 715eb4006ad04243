"""Finding a night's best answer: an assignment, then CP-SAT, then annealing if it is large."""
