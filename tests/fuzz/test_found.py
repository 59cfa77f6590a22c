"""Inputs that `make fuzz` found, each cut down to its cause."""

import subprocess
import sys

import pytest

import sojourn as sj


def test_a_rate_of_minus_zero_is_a_rate_of_zero(tmp_path):
    model = sj.MarkovChain({("up", "down"): -0.0, ("down", "up"): 1}, up=["up"])
    assert sj.load(model.save(tmp_path / "chain.toml")) == model


def test_a_time_whose_square_overflows_is_refused_with_its_row():
    log = {"state": ["up", "down", "up"], "duration": ["5", "1e308", "7"]}
    with pytest.raises(sj.ModelError, match=r"1e\+308 is too large for a time"):
        sj.fit(log, "exponential", up=["up"])


def test_too_many_incidents_are_refused_even_where_their_number_overflows():
    model = sj.example("bulk_carrier")
    name = next(name for name in model.parameters if name.endswith("per_period"))
    with pytest.raises(sj.ModelError, match="more than 1e15 events"):
        model.with_parameters({name: 1e308}).repair_time(periods=100)


def test_a_repair_whose_square_overflows_is_refused():
    model = sj.example("bulk_carrier")
    name = next(name for name in model.parameters if name.endswith("high"))
    with pytest.raises(sj.ModelError, match="too long to be summed"):
        model.with_parameters({name: 1e300}).repair_time()


def test_a_reward_beyond_the_floats_is_infinite():
    rewards = {"fee": sj.Reward(transitions={("up", "down"): 1.7e308})}
    model = sj.MarkovChain({("up", "down"): 9, ("down", "up"): 9}, up=["up"], rewards=rewards)
    assert model.reward_rate("fee") == float("inf")


def test_a_stay_of_the_least_float_is_fitted():
    log = {"state": ["up", "down"] * 3, "duration": [5e-324, 12, 1100, 28, 1500, 9]}
    assert sj.fit(log, "exponential", up=["up"]).model.mttf() == pytest.approx(2600 / 3)


def test_incidents_in_no_time_at_all_are_refused():
    log = {"subsystem": ["hull"], "exposure": [5e-324], "failures": [3], "repair_time": [9]}
    with pytest.raises(sj.ModelError, match="hull.failures: it was watched for only 0 periods"):
        sj.fit_incidents(log, period=5000)


EACH_BYTE_OF_THE_FOOTER = """
import pathlib, pyarrow, pyarrow.parquet, sojourn
path, model = pathlib.Path("fleet.parquet"), sojourn.example("planned_overhaul")
table = pyarrow.table({"ship": ["a", "b"], "interval": [3000.0, 4000.0]})
pyarrow.parquet.write_table(table, path, store_schema=False)
sound, refused = path.read_bytes(), 0
for place in range(len(sound) - 8 - int.from_bytes(sound[-8:-4], "little"), len(sound) - 8):
    for change in (2, 16):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ change]) + sound[place + 1 :])
        try:
            sojourn.sweep(model, path)
        except sojourn.SojournError:
            refused += 1
assert refused
"""


def test_a_damaged_footer_of_a_parquet_file_does_not_end_the_process(tmp_path):
    subprocess.run([sys.executable, "-c", EACH_BYTE_OF_THE_FOOTER], cwd=tmp_path, check=True)
