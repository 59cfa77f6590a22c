"""The markov kernels of the scipy back end."""
