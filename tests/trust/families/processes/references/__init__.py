"""Answers for processes that use no code of sojourn."""
