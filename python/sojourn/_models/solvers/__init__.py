"""How a process is solved: the operations of `Dynamics`, for chains and semi-Markov processes."""
