"""Studies that solve a model many times, or several models."""
