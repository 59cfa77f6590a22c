"""The methods by which `markov` solves small and large chains."""
