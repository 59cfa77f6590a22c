"""The exit statuses of the command."""

from enum import IntEnum


class Status(IntEnum):
    DONE = 0
    REQUIREMENT_FAILED = 1
    BAD_INPUT = 2
    BAD_ROWS = 3
    NO_ANSWER = 4
    """The input is sound, but an answer missed its tolerance or would pass a limit."""
    FAULT = 70
    """A fault in sojourn itself. Python's own status for it, 1, would pass for a verdict."""
    INTERRUPTED = 130
    PIPE_CLOSED = 141
