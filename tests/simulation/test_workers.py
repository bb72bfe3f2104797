"""Real processes: a pool, signals, and a Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal
from scipy.special import expit

import gofport
from gofport.simulation.runner import simulate
from gofport.simulation.scenario import Scenario

SETTINGS = {
    "sizes": [60, 90],
    "replications": 30,
    "tests": ["copas", "stute_zhu", "stukel_score_upper"],
    "options": {"stute_zhu": {"resamples": 9}},
    "alpha": 0.5,
    "rng": 1,
}
# No __main__ guard. The workers stall once the checkpoint has some work, until it is resumed.
SCRIPT = f"""
import multiprocessing, os, sys, time
from pathlib import Path
from scipy.special import expit
from gofport.simulation.runner import simulate
from gofport.simulation.scenario import Scenario

multiprocessing.set_start_method("spawn")
parent, path = os.getpid(), Path(sys.argv[1])

def draw(rng, n):
    if os.getpid() != parent and path.read_text().count("\\n") > 2:
        path.with_suffix(".stalled").touch()
        time.sleep(600)
    x = rng.normal(size=n)
    return x, expit(x)

try:
    simulate(Scenario("own", draw), workers=2, checkpoint=path, **{SETTINGS})
except KeyboardInterrupt as stop:
    print(*stop.__notes__)
"""


def scenario(before=lambda: None):
    """The script's scenario, which calls `before` whenever a worker draws."""
    parent = os.getpid()

    def draw(rng, n):
        if os.getpid() != parent:
            before()
        x = rng.normal(size=n)
        return x, expit(x)

    return Scenario("own", draw)


@pytest.fixture(scope="module")
def expected():
    return simulate(scenario(), workers=1, **SETTINGS).to_frame()


def test_any_number_of_workers_gives_the_same_rates():
    chosen = [scenario(), "chi2", gofport.fit("low ~ age + C(race)", gofport.datasets.lbw())]
    one, two = (simulate(chosen, workers=count, **SETTINGS).to_frame() for count in (1, 2))
    assert_frame_equal(one, two, check_exact=True)


def test_a_dead_worker_is_an_error():
    with pytest.raises(gofport.GofportError, match="worker process died"):
        simulate(scenario(lambda: os._exit(1)), workers=2, **SETTINGS)


def test_a_scenario_that_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(gofport.InputError, match="'own' or an option cannot be sent"):
        simulate(scenario(lambda: lock), workers=2, **SETTINGS)


@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_script_leaves_no_workers_and_resumes(tmp_path, expected, how):
    script, path = tmp_path / "study.py", tmp_path / "run.jsonl"
    script.write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, script, path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not path.with_suffix(".stalled").exists():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.02)
            if how == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)
            # The workers share these pipes, which close only when all of them have gone.
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    if how == "ctrl-c":
        assert "of 60 replications are saved" in out and err == ""
    saved = path.read_bytes()
    resumed = simulate(scenario(), workers=1, checkpoint=path, **SETTINGS).to_frame()
    assert_frame_equal(resumed, expected, check_exact=True)
    assert saved.count(b"\n") > 2 and path.read_bytes().startswith(saved)
    assert len(path.read_bytes()) > len(saved)


def test_a_cluster_that_loses_a_worker_midway(tmp_path, expected):
    path, mark = tmp_path / "run.jsonl", tmp_path / "killed"

    def die_once():
        if path.read_text().count("\n") > 2 and not mark.exists():
            mark.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        with Client(cluster) as client:
            found = simulate(scenario(die_once), client=client, checkpoint=path, **SETTINGS)
            assert client.status == "running"
        with pytest.raises(gofport.InputError, match="client is closed"):
            simulate(scenario(), client=client, **SETTINGS)
        by_address = simulate(scenario(), client=cluster.scheduler_address, **SETTINGS)
    assert mark.exists()
    assert_frame_equal(found.to_frame(), expected, check_exact=True)
    assert_frame_equal(by_address.to_frame(), expected, check_exact=True)
