"""Calls keep no Python object and no reference. benchmarks/ makes more, and watches the heap."""

import gc

from .calls import calls, drift, holdings

REPEATS = 60


def growth(call, given):
    for _ in range(REPEATS // 3):
        call()
    before = holdings(given)
    for _ in range(REPEATS):
        call()
    return drift(given, before)


def test_no_call_keeps_or_drops_anything():
    (named, given), kept = calls(), []
    gc.freeze()  # Collecting is then quick, however much earlier tests have left.
    try:
        assert growth(lambda: kept.append(given[0]), given) >= REPEATS
        found = {name: growth(call, given) for name, call in named.items()}
    finally:
        gc.unfreeze()
    assert {name: count for name, count in found.items() if count >= REPEATS} == {}
