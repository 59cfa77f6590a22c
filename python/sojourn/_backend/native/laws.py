"""The laws kernels of the native back end."""
