"""Random systems as plain data, and their answers by methods that the package does not use."""
