"""Measures time and memory, and turns the figures into a table and plots."""
