"""Checked, immutable models, and the measures that they answer."""
