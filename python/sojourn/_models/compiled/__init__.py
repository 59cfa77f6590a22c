"""A measure as a function of a vector of parameters, laid out once for many calls."""
