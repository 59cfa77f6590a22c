"""A function for each plot. Each takes `ax`, or None for a new figure, and returns the axes."""
