"""Systems and fault trees: components joined by a structure."""
