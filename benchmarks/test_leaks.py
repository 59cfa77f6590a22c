"""Ten million compiled calls, and a second's worth of every other kind, leave nothing behind."""

import ctypes
import gc
import time
from itertools import repeat

import pytest

from robustness.calls import calls, drift, holdings

CALLS, GIVEN = calls()
TEN_MILLION = ("compiled call", "gradient")


class Heap(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    NAMES = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"
    _fields_ = tuple((name, ctypes.c_size_t) for name in NAMES.split())


def heap_bytes():
    if (info := getattr(ctypes.CDLL(None), "mallinfo2", None)) is None:
        pytest.skip("needs glibc 2.33")
    info.restype = Heap
    gc.collect()
    return (heap := info()).uordblks + heap.hblkhd


def warm_up(call, seconds=0.3):
    """The number of calls that fit into so much CPU time."""
    call()
    count, stop = 0, time.process_time() + seconds
    while time.process_time() < stop:
        call()
        count += 1
    return count


@pytest.mark.parametrize("name", CALLS)
def test_a_call(report, name):
    call = CALLS[name]
    count = max(3 * warm_up(call), 10**7 * (name in TEN_MILLION))
    before = heap_bytes(), holdings(GIVEN)
    for _ in repeat(None, count):
        call()
    grown, held = heap_bytes() - before[0], drift(GIVEN, before[1])
    detail = f"{count:,} calls: {grown:+,} bytes of heap, {held} blocks or references"
    # No leak is under 16 bytes or one block or reference a call; caches hold a few in all.
    leaked = max(grown / 16, held) / count
    work = "Ten million calls" if name in TEN_MILLION else "Other calls"
    report(work, max(leaked, 0), case=name, unit="a call", at_most=0.5, detail=detail)
    assert leaked < 0.5
