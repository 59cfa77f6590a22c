"""The structure kernels of the native back end."""
