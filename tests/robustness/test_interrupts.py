"""Ctrl-C stops every long kernel, and spoils nothing. benchmarks/ measures how soon it does."""

import _thread
import contextvars
import inspect
import itertools
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import contextmanager

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sojourn as sj

from . import long_work
from .lazy_work import LAZY, tolerance


def past_callbacks(frame):
    """A kernel that asks Python for memory hears the signal there."""
    asking = [f for f, _ in traceback.walk_stack(frame) if f.f_code.co_name == "require_memory"]
    return asking[-1].f_back if asking else frame


@contextmanager
def ctrl_c_inside_a_kernel():
    """Presses it again and again, but lets it through only in a call that has heard it before.

    Python itself looks at signals only once after a call, so that call is one that polls.
    """
    over, heard, patience = threading.Event(), [None, 0.0], time.process_time() + 60

    def handle(_, frame):
        caller, now = past_callbacks(frame), time.monotonic()
        if (place := (caller, caller.f_lasti)) != heard[0]:
            heard[:] = place, now
        elif now - heard[1] > 0.03 and not over.is_set():
            over.set()
            raise KeyboardInterrupt
        if time.process_time() > patience and not over.is_set():
            over.set()
            pytest.fail("no kernel heard it twice")

    def press():
        while not over.wait(0.01):
            _thread.interrupt_main()

    usual, presser = signal.signal(signal.SIGINT, handle), threading.Thread(target=press)
    presser.start()
    try:
        yield
    finally:
        over.set()
        presser.join()
        signal.signal(signal.SIGINT, usual)


def stops_and_answers_afterwards(make):
    """A fast machine may finish first, and then gets more work."""
    for scale in (1, 2, 3, 4):
        with sj.backend("native"):
            long, short = make(scale)
            try:
                with ctrl_c_inside_a_kernel():
                    long()
            except KeyboardInterrupt:
                assert_array_equal(short(), make(scale)[1]())
                return
    pytest.fail("no kernel heard it twice")


@pytest.mark.parametrize("kernel", long_work.ALONE + long_work.THREADED)
def test_it_stops_a_kernel(kernel):
    stops_and_answers_afterwards(kernel)


@pytest.mark.threads
@pytest.mark.parametrize("kernel", long_work.THREADED)
def test_it_stops_the_workers(kernel):
    stops_and_answers_afterwards(lambda scale: kernel(scale, workers=3))


def is_cut_short(ask, lines):
    """Interrupts it after so many lines of the package."""
    count, package = itertools.count(), os.path.dirname(sj.__file__)

    def trace(frame, event, _):
        if event == "line" and next(count) == lines:
            raise KeyboardInterrupt
        # Python does not raise from a generator that is being closed.
        plain = not frame.f_code.co_flags & inspect.CO_GENERATOR
        return trace if plain and frame.f_code.co_filename.startswith(package) else None

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        ask()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(usual)
    return False


@pytest.mark.parametrize("name", LAZY)
def test_what_is_kept_survives_it_at_any_line(name):
    for ask, untouched in zip(LAZY[name](), LAZY[name](), strict=True):
        lines = 1
        # An interruption between the end of a `with` block and its exit leaves its settings on.
        while contextvars.copy_context().run(is_cut_short, ask, lines):
            lines += 1 + lines // 3
        assert lines > 1
        assert_allclose(ask(), untouched(), **tolerance(name))
