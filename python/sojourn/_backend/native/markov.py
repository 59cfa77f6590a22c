"""The markov kernels of the native back end."""
