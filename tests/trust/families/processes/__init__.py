"""Markov chains and semi-Markov processes."""
