"""The scipy back end: a short, independent version of each compiled kernel."""
