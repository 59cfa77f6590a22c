"""The families of random models. Every module here is imported, so that its families register."""
