"""The time and memory of a validation under each design, against that of a simple sample.

    python benchmarks/design_speed.py [ROWS]

The job is `print(gofport.run(y, p, thresholds=[0.2]))`, at its best of three runs.
"""

import sys
import time
import tracemalloc
from typing import Any

import numpy as np
from scipy.special import expit

import gofport


def main(n: int = 1_000_000) -> None:
    rng = np.random.default_rng(1)
    p = expit(rng.normal(-1.5, 1.0, n))
    y, weights = (rng.random(n) < p).astype(int), 50.0 ** rng.random(n)
    unit, leaving = rng.integers(200, size=n), rng.exponential(2.0, n)
    ending = np.where(y, rng.random(n), 1.0 + rng.exponential(size=n))
    designs: dict[str, dict[str, Any]] = {
        "simple": {"y": y},
        "weights": {"y": y, "sampling_weights": weights},
        "survey": {"y": y, "sampling_weights": weights, "strata": unit // 2, "cluster": unit},
        "case-control": {"y": y, "prevalence": y.mean()},
        "censored": {"y": ending <= leaving, "time": np.minimum(ending, leaving), "horizon": 1.0},
    }

    def job(design: dict[str, Any]) -> float:
        start = time.perf_counter()
        str(gofport.run(p=p, thresholds=[0.2], **design))
        return time.perf_counter() - start

    seconds = {}
    for name, design in designs.items():
        seconds[name] = min(job(design) for _ in range(3))
        tracemalloc.start()
        job(design)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ratio = seconds[name] / seconds["simple"]
        print(f"{name:<14}{seconds[name]:6.2f} s{ratio:6.2f} times{peak:7.0f} MB", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
