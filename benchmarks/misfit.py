"""The evidence for `misfit_scan`: python benchmarks/misfit.py [PART ...]

Each part writes docs/data/scan_PART.csv. The scan was tuned on other seeds, and never on the kinds
in misfit_everyday.py and misfit_held_out.py. The real covariates need R with MASS, survival,
carData and mlbench, and the rivals need GRPtests and ebrahim.gof.

For the power, each term is scaled so that the score test which knows it has the stated
noncentrality; for label noise and ceilings, the deviance has. `omnibus` uses `FEW` resamples there,
as the scan does for its findings and size. GRPtest has its default forest and five splits. On the
built-in scenarios the scan has 500 data sets for a power, and 250 for a size.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import in_process
from misfit_everyday import EVERYDAY
from misfit_held_out import HELD_OUT
from misfit_kinds import DESIGNS, FOLDER, KINDS, draw
from misfit_nulls import NULLS
from scipy.special import expit

import gofport
from gofport.methods.shared.added import new_directions, score_test
from gofport.report.panel import recommended
from gofport.simulation.scenarios import SCENARIOS

HERE = Path(__file__).resolve().parent
SEED, RIVALS_SEED = 20262, 20261
_SHOWN = ("step", "hinge", "square", "product", "link", "label noise")  # of the kinds tuned on
_RIVALS_KINDS = list(KINDS)[:26]
KINDS.update(EVERYDAY | HELD_OUT)
SETS = {"everyday": EVERYDAY, "other": HELD_OUT, "tuned": _SHOWN}
Rows = Iterator[dict[str, Any]]
FEW = 199  # resamples, where the default would take too long; p <= 0.05 is then the 5% level


def _one_case(kind: str, number: int) -> dict[str, Any]:
    case = draw(kind, number, SEED)
    model = gofport.fit(case.formula, case.data)
    scan = gofport.misfit_scan(model, rng=number)
    known = score_test(model, new_directions(model, np.array([case.term], dtype=float)))[0]
    return {
        "known_term": known > 3.8415,
        "misfit_scan": scan.pvalue <= 0.05,
        "omnibus": gofport.omnibus(model, resamples=FEW, rng=number).pvalue <= 0.05,
        "le_cessie": gofport.le_cessie(model).pvalue <= 0.05,
        "hosmer_lemeshow": gofport.hosmer_lemeshow(model).pvalue <= 0.05,
    }


def _counts(kind: str, design: str) -> dict[str, int]:
    numbers = range(DESIGNS.index(design), 12 * len(DESIGNS), len(DESIGNS))
    cases = pd.DataFrame(_one_case(kind, number) for number in numbers)
    return {"cases": len(cases)} | cases.sum().to_dict()


def power() -> Rows:
    """For each kind and design, how many of 12 cases each test found."""
    for name, kinds in SETS.items():
        for kind, design in product(kinds, DESIGNS):
            yield {"kind": kind, "set": name, "design": design} | _counts(kind, design)


def findings() -> Rows:
    """Of the scan's rejections on the held-out kinds, how many name a true variable, and how many
    get a formula that then passes."""
    for kind in EVERYDAY | HELD_OUT:
        found = []
        for number in range(3 * len(DESIGNS)):
            case = draw(kind, number, SEED)
            model = gofport.fit(case.formula, case.data)
            first = gofport.misfit_scan(model, resamples=FEW, rng=number).findings[0]
            if first.pvalue <= 0.05:
                true = set(case.variables)  # a wrong link has none, and its finding must name none
                is_named = bool(true & set(first.variables)) if true else not first.variables
                repaired = gofport.fit(first.formula or case.formula, case.data)
                after = gofport.misfit_scan(repaired, resamples=FEW, rng=number).pvalue
                found.append((1, is_named, first.formula is not None, after > 0.05))
        counts = np.sum(found, axis=0)
        yield {"kind": kind} | dict(
            zip(("found", "named", "offered", "passed"), counts, strict=True)
        )


def size() -> Rows:
    """How often the scan, and the report's verdict, reject a right model."""
    for cell, (name, null) in enumerate(NULLS.items()):
        found = []
        for number in range(10**6):
            try:
                model, options = null(np.random.default_rng([SEED, cell, number]))
            except (gofport.InputError, gofport.SeparationError):
                continue  # no events, or no estimate
            # omnibus's p-value cannot be small enough to overrule the scan
            tests = [test for test in recommended(model) if test != "omnibus"]
            options = {"misfit_scan": options | {"resamples": FEW}}
            report = gofport.run(model, tests=tests, options=options, rng=number)
            found.append((report["misfit_scan"].pvalue <= 0.05, (report.pvalue or 1) <= 0.05))
            if len(found) == (4000 if name.startswith("new data") else 2000):
                break
        scan, verdict = np.mean(found, axis=0)
        yield {"cell": name, "draws": len(found), "misfit_scan": scan, "verdict": verdict}


def scenarios() -> Rows:
    """The built-in scenarios, on the draws that benchmarks/study.py gives `omnibus`."""
    columns = ["scenario", "n", "test", "replications", "not_applicable", "rejection_rate"]
    for name, scenario in SCENARIOS.items():
        count = 250 if scenario.null else 500
        found = gofport.simulate(
            scenarios=name,
            sizes=[200, 1000],
            tests="misfit_scan",
            replications=count,
            rng=61,
            workers=1,
        )
        yield from found.to_frame()[columns].to_dict("records")


def rivals() -> Rows:
    """GRPtests and legoft, which are slow, on one case of each kind, with real covariates."""
    for at, kind in enumerate(_RIVALS_KINDS):
        case, path = draw(kind, number := at % 5, RIVALS_SEED), FOLDER / "rival.csv"
        case.data.to_csv(path, index=False)
        command = ["Rscript", HERE / "misfit_rivals.R", path]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        ours = gofport.misfit_scan(gofport.fit(case.formula, case.data), rng=number).pvalue
        theirs = dict(zip(("GRPtests", "legoft"), printed.split()[-2:], strict=True))
        yield {"kind": kind, "design": DESIGNS[number], "misfit_scan": ours} | theirs


def _timed(n: int, width: int) -> dict[str, float]:
    """One scan of a model that lacks a bend, with its findings and repairs."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(n, width))
    eta = x @ rng.normal(size=width) / width**0.5 + (20 / n) ** 0.5 * x[:, 0] ** 2 * 2
    model = gofport.fit(x, rng.random(n) < expit(eta))
    gofport.misfit_scan(gofport.fit(x[:300, :2], model.y[:300]), rng=1)  # imports
    wall, cpu = time.perf_counter(), time.process_time()
    gofport.misfit_scan(model, rng=1)
    return {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}


def speed() -> Rows:
    """Time and peak memory, each size in a process of its own, beside the seconds aimed at."""
    for n, width, target in ((1000, 10, 0.3), (10**5, 10, 3), (10**6, 10, 25), (5000, 300, 15)):
        found = in_process([sys.executable, __file__, "--time", n, width]) or {}
        yield {"n": n, "covariates": width, "target_seconds": target} | found


PARTS = {part.__name__: part for part in (power, findings, size, scenarios, rivals, speed)}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--time"]:
        print(json.dumps(_timed(*map(int, sys.argv[2:]))))
        sys.exit()
    for part in sys.argv[1:] or PARTS:
        rows = []
        for found in PARTS[part]():
            print(*found.values(), flush=True)
            rows.append(found)
        path = HERE.parent / "docs" / "data" / f"scan_{part}.csv"
        pd.DataFrame(rows).to_csv(path, index=False, float_format="%.4g")
