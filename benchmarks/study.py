"""Run the simulation studies behind docs/simulation-results.md and docs/which-test.md.

    python benchmarks/study.py [RUN ...]

Each run resumes from its checkpoint in build/study, and writes docs/data/RUN.csv.
"""

import sys
import time
from pathlib import Path
from typing import Any

import gofport

ROOT = Path(__file__).resolve().parents[1]
THESIS = {"scenarios": "thesis", "sizes": [200, 500, 1000, 2000, 5000], "rng": 2026}
# The omnibus panel was chosen on other draws, which no seed of `simulate` reproduces.
CHOICE = {"scenarios": "all", "sizes": [200, 1000], "rng": 61}
OPTIONS: dict[str, dict[str, Any]] = {
    "le_cessie:smwrstats": {"form": "smwrstats"},
    "bagoft:1": {"splits": 1, "simulations": 0},
    "bagoft:20": {"splits": 20, "simulations": 0, "combine": "median"},
    "bagoft:20x100": {"splits": 20, "simulations": 100},
    "ebrahim_farrington:normal": {"reference": "normal"},
    "osius_rojek:bootstrap": {"bootstrap": 99},
}
GAMS = ["hosmer_lemeshow_gam", "pulkstenis_robinson_gam"]


def run(grid: dict[str, Any], replications: int, *tests: str, **changes: Any) -> dict[str, Any]:
    """The arguments of one call of `gofport.simulate`."""
    options = {label: OPTIONS[label] for label in tests if label in OPTIONS}
    return grid | {"replications": replications, "tests": tests, "options": options} | changes


RUNS = {
    "choice_size": run(CHOICE, 2500, "omnibus", scenarios="null"),
    "choice_power": run(CHOICE, 500, "omnibus", scenarios="wrong"),
    "choice_linear": run(CHOICE, 2000, "linear"),
    "choice_costly": run(
        CHOICE, 1000, "le_cessie", "le_cessie_1991", "stute_zhu", "tsiatis", "ehl"
    ),
    "choice_slow": run(CHOICE, 40, "xie", "xie_gam", "projection", *GAMS),
    "thesis_linear": run(THESIS, 10_000, "linear", "ebrahim_farrington:normal"),
    "thesis_costly": run(
        THESIS, 300, "le_cessie", "le_cessie:smwrstats", "tsiatis", "ehl", "bagoft:1"
    ),
    "thesis_slow": run(THESIS, 200, "stute_zhu", "xie", "xie_gam", "bagoft:20"),
    "thesis_gam": run(THESIS, 50, *GAMS),
    **{
        f"thesis_lai_liu_{n}": run(
            THESIS, 100, "lai_liu", sizes=[n], options={"lai_liu": {"n0": max(100, n // 5)}}
        )
        for n in (200, 500, 1000, 2000, 5000)
    },
    **{
        f"thesis_deviance_f_{n}": run(
            THESIS,
            1000,
            "deviance_f:n/20",
            sizes=[n],
            options={"deviance_f:n/20": {"groups": n // 20}},
        )
        for n in (200, 500, 1000, 2000, 5000)
    },
    "thesis_bagoft": run(THESIS, 20, "bagoft:20x100", sizes=[200]),
    "osius_rojek": run(
        CHOICE, 500, "osius_rojek", "osius_rojek:bootstrap", scenarios="weak_signal"
    ),
}

if __name__ == "__main__":
    checkpoints, results = ROOT / "build" / "study", ROOT / "docs" / "data"
    for folder in (checkpoints, results):
        folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or RUNS:
        started = time.perf_counter()
        rates = gofport.simulate(**RUNS[name], checkpoint=checkpoints / name).to_frame()
        columns = ["scenario", "n", "test", "replications", "not_applicable", "rejection_rate"]
        rates[columns].to_csv(results / f"{name}.csv", index=False, float_format="%.4f")
        print(f"{name}: {time.perf_counter() - started:.0f} s", flush=True)
