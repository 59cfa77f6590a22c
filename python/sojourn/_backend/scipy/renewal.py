"""The renewal kernels of the scipy back end."""
