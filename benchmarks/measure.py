"""Data, timing and peak memory for the benchmarks. Each job runs in a process of its own."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

FORMULA = "y ~ x1 + x2 + x3"


def three_covariates(n: int) -> pd.DataFrame:
    """One draw of the thesis's scenario with three covariates."""
    rng = np.random.default_rng(1)
    x1, x2, x3 = rng.uniform(-6, 6, n), rng.normal(0, 1.5, n), rng.chisquare(4, n)
    y = rng.random(n) < expit(-1.3 + (0.8 * x1 + 0.8 * x2 + 0.65 * x3) / 3)
    return pd.DataFrame({"y": y.astype(float), "x1": x1, "x2": x2, "x3": x3}, copy=False)


def timed(job: Callable[[], Any], repeats: int) -> dict[str, Any]:
    """The median seconds of `repeats` calls, and the last one's values."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        values = job()
        seconds.append(time.perf_counter() - started)
    return {"seconds": median(seconds), "values": np.ravel(values).astype(float).tolist()}


def in_process(command: Sequence[object], timeout: float = 900) -> dict[str, Any] | None:
    """The JSON that a command prints last, with its peak memory. None if it exits with 3."""
    limited = ["timeout", str(timeout), *map(str, command)]
    with subprocess.Popen(limited, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if (code := os.waitstatus_to_exitcode(status)) == 3:
        return None
    if code:
        raise RuntimeError(f"{limited} exited with {code}")
    return json.loads(output.splitlines()[-1]) | {"megabytes": usage.ru_maxrss / 1024}
