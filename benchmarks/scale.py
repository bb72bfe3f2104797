"""Time and peak memory at scale, and the time to import: python benchmarks/scale.py."""

import json
import sys
import time
from dataclasses import replace

from measure import FORMULA, in_process, three_covariates, timed

import gofport

SIZES = {"linear": [10**5, 10**6, 10**7], "le_cessie": [50_000], "omnibus": [1000, 200_000]}
TIME_IMPORT = (
    "import time; t = time.perf_counter(); import gofport; "
    "print('{\"seconds\": %f}' % (time.perf_counter() - t))"
)


def measure(job: str, n: int) -> dict[str, object]:
    """For "linear", the fit and then every linear-time test in one report."""
    listed = gofport.catalog().query("cost == 'linear' and not random").test
    tests = list(listed) if job == "linear" else [job]
    gofport.run(gofport.fit(FORMULA, three_covariates(500)), tests=tests)
    data = three_covariates(n)
    started = time.perf_counter()
    model = gofport.fit(FORMULA, data)
    fitting = time.perf_counter() - started
    found = timed(lambda: gofport.run(replace(model), tests=tests).to_frame().applies.sum(), 1)
    return {"seconds": found["seconds"] + fitting, "answered": int(found["values"][0])}


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
        sys.exit()
    print("| job | n | tests that answered | seconds | peak MB |\n|---|--:|--:|--:|--:|")
    for job, sizes in SIZES.items():
        for n in sizes:
            row = in_process([sys.executable, __file__, job, n]) or {}
            figures = f"{row['answered']} | {row['seconds']:.2g} | {row['megabytes']:,.0f}"
            print(f"| {job} | {n:,} | {figures} |", flush=True)
    row = in_process([sys.executable, "-c", TIME_IMPORT]) or {}
    print(f"| import gofport | | | {row['seconds']:.2g} | {row['megabytes']:,.0f} |")
