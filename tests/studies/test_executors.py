"""Sweeps and simulations in other processes give what they give in this one."""

import json
import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import sojourn as sj
from sojourn._cli import main

PLANT = sj.example("power_plant")
GRID = {"generator_rate": np.linspace(-1e-6, 2e-3, 500), "dg1.mttr": np.linspace(10, 90, 400)}


def local_client():
    where = {"host": "127.0.0.1", "dashboard_address": None}
    where["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **where) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    yield from local_client()


@pytest.fixture
def doomed():
    """A cluster of its own, since an old Dask may not replace the worker that is killed."""
    yield from local_client()


def killing(pid, killed):
    def progress(done):
        if done > 0.2 and not killed:
            os.kill(pid, signal.SIGKILL)
            killed.append(done)

    return progress


def a_worker_of(client):
    client.wait_for_workers(2)
    return next(iter(client.run(os.getpid).values()))


def figures(simulation):
    found = simulation.downtime, simulation.failures, simulation.reliability
    return [(np.ravel(f.value).tolist(), np.ravel(f.standard_error).tolist()) for f in found]


def test_the_commands_take_a_scheduler(client, capsys):
    for command in (
        "sweep --example planned_overhaul --grid interval=500:9000:50 --json",
        "simulate --example four_states --runs 3000 --seed 1 --json",
    ):
        assert main(command.split()) == 0
        alone = json.loads(capsys.readouterr().out)
        before = client.cluster.scheduler.n_tasks
        assert main([*command.split(), "--scheduler", client.scheduler.address]) == 0
        assert json.loads(capsys.readouterr().out) == alone
        assert client.cluster.scheduler.n_tasks > before


def test_a_sweep_on_dask_outlives_a_worker(doomed, tmp_path):
    killed = []
    progress = killing(a_worker_of(doomed), killed)
    sj.sweep(PLANT, grid=GRID, out=tmp_path / "dask.csv", executor=doomed, progress=progress)
    assert sj.sweep(PLANT, grid=GRID, out=tmp_path / "here.csv").bad_rows == 400
    assert killed[0] < 0.5
    assert (tmp_path / "dask.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_a_simulation_on_dask_outlives_a_worker(doomed):
    killed, asked = [], {"horizon": 2000, "runs": 200_000, "rng": 1}
    found = PLANT.simulate(**asked, executor=doomed, progress=killing(a_worker_of(doomed), killed))
    assert killed[0] < 0.5
    assert figures(found) == figures(PLANT.simulate(**asked))


def test_a_broken_pool_is_a_clear_error_and_the_sweep_goes_on_later(tmp_path):
    out, shown = tmp_path / "out.csv", []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        progress = killing(pool.submit(os.getpid).result(), [])
        with pytest.raises(sj.SojournError, match="executor: it failed"):
            sj.sweep(PLANT, grid=GRID, out=out, executor=pool, progress=progress)
    resumed = sj.sweep(PLANT, grid=GRID, out=out, progress=shown.append)
    assert shown[0] > 0.2
    assert resumed.expected_available == sj.sweep(PLANT, grid=GRID).expected_available


@pytest.mark.parametrize("options", [{"runs": 200}, {"precision": 0.02, "keep_runs": True}])
@pytest.mark.parametrize("name", ["four_states", "bulk_carrier"])
def test_simulations_on_an_executor_are_the_same(name, options, backend):
    model = sj.example(name)
    with ThreadPoolExecutor(2) as pool:
        spread = model.simulate(300, rng=1, executor=pool, **options)
    assert figures(spread) == figures(model.simulate(300, rng=1, **options))
