"""The compiled back end: each module hands flat arrays to one topic of the C++ core."""
