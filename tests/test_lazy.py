from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from sojourn._lazy import cached_property


def test_two_objects_work_out_an_attribute_at_the_same_time_and_keep_it():
    both_inside = Barrier(2, timeout=60)

    class Model:
        @cached_property
        def plan(self):
            return [both_inside.wait()]

    models = [Model(), Model()]
    with ThreadPoolExecutor(2) as pool:
        plans = list(pool.map(lambda model: model.plan, models))
    assert sorted(plans) == [[0], [1]]
    assert models[0].plan is plans[0]
