"""Streams of damages and failures, after Gucma and Gralak."""

from .model import Incidents

__all__ = ["Incidents"]
