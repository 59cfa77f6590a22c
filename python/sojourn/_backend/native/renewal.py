"""The renewal kernels of the native back end."""
