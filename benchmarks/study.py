"""Run the simulation studies behind docs/simulation-results.md and docs/size-and-power.md.

    python benchmarks/study.py [RUN ...]

Each run resumes from its checkpoint in build/study, and writes docs/data/RUN.csv.

The three tests within `omnibus` were chosen from nine candidates on these scenarios, but on other
draws. On `weak_signal`, `osius_rojek` with `bootstrap=` rejects 1.4% of 500 right models at n = 200
and none at n = 1,000 (the run "osius_rojek"). The run "xie_df" tries the 9.5 degrees of freedom
that the published rates point to, on 1,000 other replications.

docs/data/smoothing_size.csv comes from these two commands:

    gofport simulate --scenarios uniform_3,uniform_6,multi --sizes 100,300 --seed 1
        --replications 2000 --tests le_cessie,le_cessie:smwrstats,le_cessie_1991
        --option le_cessie:smwrstats.form=smwrstats
    gofport simulate --scenarios uniform_3,uniform_6,multi --sizes 100,300 --seed 1
        --replications 1000 --tests projection
"""

import sys
import time
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri, expit

import gofport
from gofport.simulation.scenarios import GROUPS
from gofport.simulation.selection import select_tests

ROOT = Path(__file__).resolve().parents[1]
THESIS = {"scenarios": "thesis", "sizes": [200, 500, 1000, 2000, 5000], "rng": 2026}
# The omnibus panel was chosen on other draws, which no seed of `simulate` reproduces.
CHOICE = {"scenarios": "all", "sizes": [200, 1000], "rng": 61}
OPTIONS: dict[str, dict[str, Any]] = {
    "le_cessie:smwrstats": {"form": "smwrstats"},
    "bagoft:1": {"splits": 1, "simulations": 0},
    "bagoft:20": {"splits": 20, "simulations": 0, "combine": "median"},
    "bagoft:10x20": {"splits": 10, "simulations": 20},
    "bagoft:20x100": {"splits": 20, "simulations": 100},
    "ebrahim_farrington:normal": {"reference": "normal"},
    "osius_rojek:bootstrap": {"bootstrap": 99},
}
COLUMNS = ["scenario", "n", "test", "replications", "not_applicable", "rejection_rate"]
GAMS = ["hosmer_lemeshow_gam", "pulkstenis_robinson_gam"]


def names(group: str, *without: str) -> list[str]:
    """The scenarios of a group, without those of the other groups or names."""
    left_out = {each.name for name in without for each in GROUPS.get(name, ())} | {*without}
    return [each.name for each in GROUPS[group] if each.name not in left_out]


def with_factor(name: str, levels: int, intercept: float, slope: float) -> gofport.Scenario:
    """A right model with a continuous and a categorical covariate, as no built-in one has."""

    def draw(rng: np.random.Generator, n: int) -> tuple[pd.DataFrame, np.ndarray]:
        x, level = rng.uniform(-3, 3, n), rng.integers(levels, size=n)
        columns = pd.DataFrame({"x": x, "level": pd.Categorical(level)})
        return columns, expit(slope * x + 0.5 * level + intercept)

    return gofport.Scenario(name, draw, null=True)


def run(grid: dict[str, Any], replications: int, *tests: str, **changes: Any) -> dict[str, Any]:
    """The arguments of one call of `gofport.simulate`."""
    options = {label: OPTIONS[label] for label in tests if label in OPTIONS}
    return grid | {"replications": replications, "tests": tests, "options": options} | changes


def xie_at_published_df(columns: int, scenarios: list[str]) -> dict[str, Any]:
    """`xie` at the level that makes it reject just where a 5% test on 9.5 df would."""
    level = float(chdtrc(9 - columns / 2, chdtri(9.5, 0.05)))
    return run(THESIS, 1000, "xie", scenarios=scenarios, sizes=[500], alpha=round(level, 6))


SMALL = [200, 500, 1000]
FACTORS = [
    with_factor("factor_2", 2, -0.5, 0.8),
    with_factor("factor_3", 3, -0.5, 0.8),
    with_factor("factor_weak", 2, -1.8, 0.15),
]
INTERACTIONS = ["interaction_slight", "interaction_pronounced"]
# With several continuous covariates, a GAM or a projection test costs ten to fifty times as much.
THREE_WRONG = ["correlated_interaction", "hidden_quadratic"]
SEVERAL = ["multi", "weak_signal", "correlated", *INTERACTIONS, *THREE_WRONG]
THESIS_LINEAR = [
    choice.label
    for choice in select_tests("linear", None, ())
    # The thesis lacks these.
    if choice.label not in ("linktest", "cumulative_calibration", "archer_lemeshow")
]
XIES = ["xie", "xie_gam"]
# The ranking pools the two grids, so a costly test's "choice" runs leave out its "thesis" cells.
RUNS = {
    "choice_size": [run(CHOICE, 2500, "omnibus", scenarios="null")],
    "choice_power": [run(CHOICE, 500, "omnibus", scenarios="wrong")],
    "choice_linear": [run(CHOICE, 2000, "linear")],
    "choice_costly": [
        run(CHOICE, 1000, "le_cessie", "le_cessie_1991", "stute_zhu", "tsiatis", "ehl")
    ],
    "choice_xie": [
        run(CHOICE, 1000, *XIES, scenarios=names("null", "thesis")),
        run(CHOICE, 300, *XIES, scenarios=names("wrong", "thesis")),
    ],
    "choice_projection": [
        run(CHOICE, 1000, "projection", scenarios="null", sizes=[200]),
        run(CHOICE, 1000, "projection", scenarios=names("null", *SEVERAL), sizes=[1000]),
        run(CHOICE, 300, "projection", scenarios="wrong", sizes=[200]),
        run(CHOICE, 300, "projection", scenarios=names("wrong", *SEVERAL), sizes=[1000]),
        run(CHOICE, 40, "projection", scenarios=INTERACTIONS + THREE_WRONG, sizes=[1000]),
    ],
    "choice_gam": [
        run(CHOICE, 200, *GAMS, scenarios=names("wrong", "thesis", *THREE_WRONG)),
        run(CHOICE, 100, *GAMS, scenarios=THREE_WRONG),
    ],
    "choice_factors": [
        run(
            CHOICE,
            1000,
            *("pulkstenis_robinson", "pulkstenis_robinson_deviance", *GAMS),
            scenarios=FACTORS,
        )
    ],
    "choice_bagoft": [
        run(CHOICE, 1000, "bagoft:10x20", scenarios=["uniform_3", "chi2", "multi"], sizes=[200]),
        run(CHOICE, 100, "bagoft:10x20", scenarios="wrong", sizes=[200]),
    ],
    "thesis_linear": [run(THESIS, 10_000, *THESIS_LINEAR, "ebrahim_farrington:normal")],
    "thesis_costly": [run(THESIS, 1000, "le_cessie", "le_cessie:smwrstats", "tsiatis", "ehl")],
    "thesis_stute_zhu": [run(THESIS, 500, "stute_zhu")],
    "thesis_xie": [
        run(THESIS, 1000, *XIES, sizes=SMALL),
        run(THESIS, 500, *XIES, sizes=[2000, 5000]),
    ],
    "thesis_gam": [
        run(THESIS, 1000, *GAMS, scenarios=names("thesis", "wrong", "multi"), sizes=[200, 1000]),
        run(THESIS, 1000, *GAMS, scenarios="multi", sizes=[200]),
        run(THESIS, 500, *GAMS, scenarios=names("thesis", "null"), sizes=[200, 1000]),
    ],
    "thesis_bagoft": [
        run(THESIS, 500, "bagoft:1"),
        run(THESIS, 500, "bagoft:20", sizes=[200]),
        run(THESIS, 500, "bagoft:20", scenarios=names("thesis", "null"), sizes=[1000]),
        run(THESIS, 500, "bagoft:20x100", scenarios="interaction_pronounced", sizes=[200]),
    ],
    "thesis_lai_liu": [
        run(THESIS, 500, "lai_liu", sizes=[n], options={"lai_liu": {"n0": max(100, n // 5)}})
        for n in SMALL
    ],
    "thesis_deviance_f": [
        run(
            THESIS,
            1000,
            "deviance_f:n/20",
            sizes=[n],
            options={"deviance_f:n/20": {"groups": n // 20}},
        )
        for n in THESIS["sizes"]
    ],
    "xie_df": [
        xie_at_published_df(1, names("thesis", *SEVERAL)),
        xie_at_published_df(2, INTERACTIONS),
        xie_at_published_df(3, ["multi"]),
    ],
    "osius_rojek": [
        run(CHOICE, 500, "osius_rojek", "osius_rojek:bootstrap", scenarios="weak_signal")
    ],
}


def rates(call: dict[str, Any], folder: Path) -> pd.DataFrame:
    """The rates of one call, whose checkpoint is named after its arguments."""
    checkpoint = folder / f"{zlib.crc32(repr(call).encode()):08x}"
    return gofport.simulate(**call, checkpoint=checkpoint).to_frame()[COLUMNS]


if __name__ == "__main__":
    if unknown := sorted(set(sys.argv[1:]) - RUNS.keys()):
        raise SystemExit(f"There is no run {unknown[0]}. The runs are {', '.join(RUNS)}.")
    checkpoints, results = ROOT / "build" / "study", ROOT / "docs" / "data"
    for folder in (checkpoints, results):
        folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or RUNS:
        started = time.perf_counter()
        table = pd.concat(rates(call, checkpoints) for call in RUNS[name])
        table.to_csv(results / f"{name}.csv", index=False, float_format="%.4f")
        print(f"{name}: {time.perf_counter() - started:.0f} s", flush=True)
