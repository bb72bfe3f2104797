"""Every kernel is plain Python too, and gives the same answer under NUMBA_DISABLE_JIT=1."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gofport
from gofport.methods.bagoft.forest import Features, regression_forest
from gofport.methods.gam.products import single_grams
from gofport.methods.scan.inference import tall
from gofport.methods.smoothing import cone_kernel
from gofport.numerics.fitting.irls import many_fits

PACKAGE = Path(gofport.__file__).parent


def answers(patch):
    """The statistic of each test that has a kernel, on data too small to need most of them."""
    patch.setattr(cone_kernel, "_WORTH_COMPILING", 0)
    patch.setattr(cone_kernel, "_WORTH_ONE_CALL", 0)
    patch.setattr(tall, "_LEAST_ROWS", 0)
    patch.setattr(tall, "_LEAST_WORK", 0)
    rng = np.random.default_rng(0)
    x = rng.normal(size=(6, 40))
    data = {"y": rng.random(40) < 0.5, "a": x[0], "b": x[1]}
    with many_fits():
        line, plane = gofport.fit("y ~ a", data), gofport.fit("y ~ a + b", data)
    results = [
        gofport.tsiatis(plane, groups=3, rng=1),
        gofport.xie(plane, groups=3, rng=1),
        gofport.le_cessie(line),
        gofport.le_cessie(plane),
        gofport.le_cessie_1991(plane),
        gofport.projection(plane, resamples=5, rng=1),
        gofport.misfit_scan(plane, rng=1),
    ]
    found = {f"{at} {result.test}": result.statistic for at, result in enumerate(results)}
    # Rounding in BAGofT's fit can break a tie in a tree, so its forest is compared on its own.
    extra = dict(zip("cdef", x[2:], strict=True))
    assert 0 <= gofport.bagoft(plane, splits=1, simulations=0, extra=extra, rng=1).statistic <= 1
    features = Features.of(np.vstack([x[1:3], x[3] > 0]), [0, 0, 2])
    forest = regression_forest(features, np.arange(30), x[0, :30], 1, trees=5, mtry=2, max_leaves=5)
    found["forest"] = forest[0] @ x[0]
    whole = (4 * x).round().astype(np.float32)  # whose sums are exact in any order
    found["gam"] = (single_grams(whole, np.arange(4), whole[4:], range(40)) ** 2).sum()
    return found | {"lowess": gofport.calibration_indices(plane.y, plane.p).eavg}


def test_the_kernels_give_the_same_answers_uncompiled(monkeypatch):
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(PACKAGE.parent)}
    done = subprocess.run([sys.executable, __file__], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    uncompiled, loaded = json.loads(done.stdout)
    assert uncompiled == pytest.approx(answers(monkeypatch), rel=1e-9)
    sources = (path for path in PACKAGE.rglob("*.py") if "@kernel(" in path.read_text("utf-8"))
    assert {str(path) for path in sources} <= set(loaded), "A module of kernels was not reached."


if __name__ == "__main__":
    found = answers(pytest.MonkeyPatch())
    print(json.dumps([found, [getattr(each, "__file__", None) for each in sys.modules.values()]]))
