"""The structure kernels of the scipy back end."""
