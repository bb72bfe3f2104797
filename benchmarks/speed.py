"""Time gofport beside R on the same data, and print the table of docs/performance.md.

    python benchmarks/speed.py [JOB ...]

It needs Linux. A rival that is not installed is shown as not run. A missed target is named on
standard error.

Each side has a process of its own, and nothing is cached between repeats. A time is the median of 7
runs for gofport, statsmodels and calzone-tool, and of up to 3 for R and plain numpy. R's solvers
are as shipped. `measures` has no rival, because pmcalibration simulates its intervals, which is
different work. `calibration_curve` has a band on both sides, and `corp` on neither.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from measure import in_process, three_covariates

HERE = Path(__file__).resolve().parent
# Job, rows, rival and target ratio. A job of some milliseconds need only keep up with its rival.
ROWS = [
    ("mccullagh", 5000, "R", 1),
    ("le_cessie", 5000, "R", 1),
    ("stute_zhu", 5000, "R", 1),
    ("lai_liu", 5000, "R", 1),
    ("giviti_belt", 5000, "R", 1),
    ("bagoft", 5000, "R", 20),
    ("hosmer_lemeshow_gam", 5000, "R", 12),
    ("xie", 5000, "R", 1),
    ("fit", 10**6, "R", 25),
    ("hosmer_lemeshow", 10**6, "R", 1),
    ("hosmer_lemeshow", 10**6, "statsmodels", 1),
    ("hosmer_lemeshow", 10**6, "calzone", 1),
    ("calibration_indices", 10**6, "R", 25),
    ("giviti_internal", 10**6, "R", 1),
    ("measures", 10**5, None, 0),  # no R package forms the same intervals
    ("calibration_curve", 10**5, "R", 1),
    ("net_benefit", 10**5, "R", 1),
    ("corp", 10**5, "R", 1),
    ("cumulative_calibration", 10**5, "R", 1),
    ("optimism", 10**5, "R", 20),
    ("projection", 1000, "plain numpy", 15),
    ("simulation", 1000, "R", 20),
]


def time_rival(job: str, n: int, rival: str) -> dict[str, Any] | None:
    if rival != "R":
        return in_process([sys.executable, HERE / "jobs.py", rival, n])
    with tempfile.NamedTemporaryFile() as file:
        three_covariates(n).to_numpy().T.tofile(file.name)
        return in_process(["Rscript", HERE / "speed.R", job, file.name])


def compare(job: str, n: int, rival: str | None, target: int) -> list[str]:
    ours = in_process([sys.executable, HERE / "jobs.py", job, n])
    theirs = time_rival(job, n, rival) if rival else None
    assert ours is not None
    start = [f"`{job}`", f"{n:,}", f"{ours['seconds']:.2g}"]
    if theirs is None:
        return [
            *start,
            f"{rival}: not run" if rival else "none",
            "",
            f"{ours['megabytes']:.0f}",
            "",
        ]
    ratio = theirs["seconds"] / ours["seconds"]
    if ratio < target:
        print(f"{job} is short of its target of {target:,}x against {rival}.", file=sys.stderr)
    gaps = np.abs(np.subtract(ours["values"], theirs["values"]))
    return [
        *start,
        f"{rival}: {theirs['seconds']:.2f}",
        f"{ratio:,.0f}x" if ratio >= 10 else f"{ratio:.1f}x",
        f"{ours['megabytes']:,.0f} / {theirs['megabytes']:,.0f}",
        f"{gaps.max():.0e}" if len(gaps) else "",
    ]


if __name__ == "__main__":
    print("| job | n | gofport, s | rival, s | ratio | peak MB | largest gap |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for row in ROWS:
        if len(sys.argv) == 1 or row[0] in sys.argv:
            print("|", " | ".join(compare(*row)), "|", flush=True)
