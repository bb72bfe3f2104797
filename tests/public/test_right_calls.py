"""Valid calls. pytest shows that they work, and mypy that it accepts them, with these types."""

from collections.abc import Mapping
from typing import Any, Literal, assert_type

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import gofport
from gofport import plots


class Constant:
    classes_ = np.array([0, 1])

    def predict_proba(self, X: Any) -> np.ndarray:
        return np.tile([0.7, 0.3], (len(X), 1))


data = gofport.datasets.lbw()
model = assert_type(gofport.fit("low ~ age + lwt + C(race) + smoke", data), gofport.Model)
y, p, X = model.y, model.p, np.column_stack([data["age"], data["lwt"]])
words = ["yes" if outcome else "no" for outcome in y]


def test_every_kind_of_input_by_position_and_by_keyword() -> None:
    assert_type(gofport.fit(X, y, intercept=False, nan_policy="omit"), gofport.Model)
    assert_type(gofport.as_model(y, p), gofport.Model)
    assert_type(gofport.hosmer_lemeshow(model), gofport.GroupedResult)
    assert gofport.hosmer_lemeshow(model=model).pvalue == gofport.hosmer_lemeshow(y, p).pvalue
    gofport.hosmer_lemeshow(smf.logit("low ~ age + lwt", data).fit(disp=0))
    gofport.hosmer_lemeshow(y, p=p)
    gofport.hosmer_lemeshow(y=data["low"], p=list(p))
    gofport.hosmer_lemeshow(words, tuple(p), event="yes", nan_policy="omit")
    gofport.spiegelhalter([3, 5], [0.2, 0.6], trials=[10, 10])
    gofport.spiegelhalter(Constant(), X, y)
    gofport.spiegelhalter(Constant(), X=X, y=y)
    gofport.spiegelhalter(X, y, model=Constant())


def test_options_also_as_numpy_gives_them() -> None:
    gofport.hosmer_lemeshow(model, groups=8, grouping="cumulative", sample="external")
    gofport.hosmer_lemeshow(model, groups=np.int64(8))
    gofport.giviti_belt(model, levels=np.array([0.8, 0.9]), points=10)
    gofport.pulkstenis_robinson(model, categorical=["race", "smoke"])
    gofport.copas(model, bootstrap=9, rng=1)
    gofport.copas(model, bootstrap=9, rng=np.random.default_rng(1))
    assert_type(gofport.stute_zhu(model, resamples=9, rng=gofport.RStream(1)), gofport.Result)


def test_results_and_what_hangs_off_them() -> None:
    assert_type(gofport.hosmer_lemeshow(model).pvalue, float | None)
    assert_type(gofport.hosmer_lemeshow(model).groups, int)
    assert_type(gofport.copas(model), gofport.StandardizedResult)
    assert_type(gofport.omnibus(model, resamples=9).adjusted, Mapping[str, float])
    assert_type(gofport.auc(y, p, level=0.9), gofport.Auc)
    assert_type(gofport.giviti_belt(model, points=10).bands[0], gofport.Band)
    assert_type(gofport.giviti_sf(3.0, 2, sample="internal"), float)
    assert_type(gofport.diagnostics(model, by="observation"), pd.DataFrame)


def test_reports() -> None:
    report = assert_type(
        gofport.run(y, p, tests=["copas", "edge"], event=1, rng=None), gofport.Report
    )
    gofport.run(model=model, tests="edge", options={"edge": {"groups": 8}}, bootstrap=9)
    assert_type(report["copas"], gofport.Result | gofport.Skipped)
    assert_type(report.about, gofport.About)
    assert_type(report.about.sample, Literal["internal", "external"])


def test_plots() -> None:
    plt.switch_backend("agg")
    assert_type(plots.belt(model, levels=0.9), plots.Plot[gofport.Belt])
    assert_type(gofport.plots.reliability(y=y, p=p, bins=5).data, plots.Reliability)
    assert_type(plots.residuals(model, against="age").data, dict[str, plots.Panel])
    assert_type(plots.cumulative_residuals(model, resamples=20).data, plots.Process)
    plots.pvalues(gofport.run(model, tests="copas"), alpha=0.1)
    plt.close("all")


def test_simulation() -> None:
    study = gofport.simulate("pilot", sizes=[100], replications=2, tests="copas", workers=1)
    assert_type(study, gofport.Simulation)
