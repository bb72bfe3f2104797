"""Dask processes on loopback whose gofport is absent, or is another."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import gofport
from gofport.simulation import cluster

SETTINGS = {"sizes": 60, "replications": 8, "tests": "copas", "alpha": 0.5, "rng": 1}
# Runs a module in a process that cannot import gofport.
WITHOUT = (
    "import runpy, sys; sys.modules['gofport'] = None; del sys.argv[0]; "
    "runpy.run_module(sys.argv[0], run_name='__main__')"
)


@contextmanager
def dask_process(kind, file, *options):
    command = [sys.executable, "-c", WITHOUT, f"distributed.cli.dask_{kind}", *options]
    command += ["--host", "127.0.0.1", "--scheduler-file", str(file), "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    quiet = {"stderr": subprocess.DEVNULL, "cwd": file.parent}
    with subprocess.Popen(command, **quiet) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """A scheduler and a worker, neither of which has gofport."""
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(dask_process("scheduler", file, "--port", "0"))
        stack.enter_context(dask_process("worker", file, "--no-nanny", "--nthreads", "1"))
        client = stack.enter_context(Client(scheduler_file=str(file), set_as_default=False))
        client.wait_for_workers(1, timeout=120)
        yield client


def put_on_worker(client, what):
    """Give the worker no gofport, an empty one, or this one."""
    root = os.path.dirname(os.path.dirname(gofport.__file__))

    def put():
        import sys
        import types

        for name in [name for name in sys.modules if name.split(".")[0] == "gofport"]:
            del sys.modules[name]
        if what == "this":
            sys.path.insert(0, root)
        else:
            sys.modules["gofport"] = types.ModuleType("gofport") if what == "empty" else None

    client.run(put)


@pytest.mark.parametrize(
    ("what", "message"), [("none", "cannot import gofport"), ("empty", "of another version")]
)
def test_a_worker_without_this_gofport_is_named_and_lives_on(client, what, message):
    put_on_worker(client, what)
    with pytest.raises(gofport.InputError, match=rf"worker at tcp://127\.0\.0\.1.*{message}"):
        gofport.simulate("pilot", client=client, **SETTINGS)
    assert len(client.nthreads()) == 1


def test_workers_need_the_same_gofport_and_the_scheduler_needs_none(client, monkeypatch):
    put_on_worker(client, "this")
    there = gofport.simulate("pilot", client=client, **SETTINGS)
    here = gofport.simulate("pilot", workers=1, **SETTINGS)
    assert_frame_equal(there.to_frame(), here.to_frame(), check_exact=True)
    monkeypatch.setattr(cluster, "build", lambda: "99.0")
    with pytest.raises(gofport.InputError, match=r"has gofport \d.*Install gofport 99\.0"):
        gofport.simulate("pilot", client=client, **SETTINGS)


def test_a_cluster_without_workers_is_not_waited_for_in_silence(client, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", -1.0)
    monkeypatch.setattr(client, "nthreads", dict)
    with pytest.raises(RuntimeWarning, match="has no workers"):  # warnings are errors here
        gofport.simulate("pilot", client=client, **SETTINGS)
