"""Works out a measure with symbols in the place of the chosen parameters, and so writes its tape.

Each class here is the twin of a model, and names its numbers as that model's `_visit` does.
"""
