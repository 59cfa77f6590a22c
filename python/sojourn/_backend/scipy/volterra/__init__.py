"""The steps by which `renewal` solves the Markov renewal equation in the time domain."""
