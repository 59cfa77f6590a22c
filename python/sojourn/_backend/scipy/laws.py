"""The laws kernels of the scipy back end."""
