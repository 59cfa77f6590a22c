"""Plots, drawings and pages. A model imports them on use, so matplotlib stays optional."""
