"""The CORP reliability diagram: isotonic recalibration, and the Brier score's three parts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gofport.common.types import Floats, Ints
from gofport.methods.shared.field_table import ShownByField
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import Cases, cases_of
from gofport.methods.validation.curve import APPARENT
from gofport.model.core import Model
from gofport.numerics.grouping import run_starts

_CELLS = 2_000


@dataclass(frozen=True, eq=False)
class Corp(ShownByField):
    """The Brier score, which is `mcb - dsc + unc`, and the isotonic calibration curve.

    Attributes
    ----------
    mcb, dsc, unc
        Miscalibration, discrimination and uncertainty.
    curve
        A row for each step: its lowest and highest risk, n, events, and the rate `observed`.
    """

    mcb: float
    dsc: float
    unc: float
    brier: float
    curve: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()


def _pooled(events: Floats | Ints, trials: Floats) -> tuple[Floats, Ints]:
    """The isotonic rates, and where each pool begins."""
    from scipy.optimize import isotonic_regression

    fit = isotonic_regression(events / trials, weights=trials)
    return fit.x, fit.blocks[:-1]


def consistency_band(cases: Cases, level: float, resamples: int, seed: int) -> pd.DataFrame:
    """Where the curve of calibrated risks lies, at each risk. Close risks are drawn as one."""
    trials, expected = cases.by_risk(cases.trials), cases.by_risk(cases.trials * cases.p)
    # Cells follow the ranks and the risks alike, so that none is wide in a sparse tail.
    spread = cases.p[cases.starts] / (cases.p[-1] or 1.0) + np.cumsum(trials) / cases.n
    starts = run_starts(np.floor(spread * _CELLS / 2.0))
    trials, expected = np.add.reduceat(trials, starts), np.add.reduceat(expected, starts)
    risks = (expected / trials).clip(0.0, 1.0)
    draws = np.random.default_rng(seed).binomial
    curves = [_pooled(draws(trials.astype(np.int64), risks), trials)[0] for _ in range(resamples)]
    lower, upper = np.quantile(curves, [(1.0 - level) / 2.0, (1.0 + level) / 2.0], axis=0)
    return pd.DataFrame({"risk": risks, "lower": lower, "upper": upper})


@method
def corp(model: Model) -> Corp:
    """The CORP calibration curve and split of the Brier score, as `reliabilitydiag` gives them.

    The curve is the rising step function nearest to the outcomes, so it has no bins or smoothing to
    choose. `mcb` is what the Brier score would gain from it, `dsc` is what the curve gains over the
    overall rate, and `unc` is that rate's score.

    Assumptions: every row counts alike, as suits independent rows, or else by its declared weight.
    A higher risk never means a lower chance of the event.

    How to read it: a good model has a small `mcb` and a large `dsc`. Chance alone keeps `mcb` above
    0, by less in a larger sample.

    References
    ----------
    .. [1] Dimitriadis, T., Gneiting, T. and Jordan, A. I. (2021). "Stable reliability diagrams for
       probabilistic classifiers." Proceedings of the National Academy of Sciences 118(8).

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ npreg + glu + bmi + ped + age", train).predict(new)
    >>> result = gofport.corp(new["type"], risks)
    >>> round(result.mcb, 6), round(result.dsc, 6), round(result.unc, 6)
    (0.009702, 0.090655, 0.220524)
    """
    cases = cases_of(model)
    cases = cases.take(cases.trials > 0) if cases.sampling.is_censored else cases
    events, trials = cases.by_risk(cases.events), cases.by_risk(cases.trials)
    pools = _pooled(events, trials)[1]
    # Rounding can leave two pools with one rate.
    pools = pools[run_starts(np.add.reduceat(events, pools) / np.add.reduceat(trials, pools))]
    events, trials = np.add.reduceat(events, pools), np.add.reduceat(trials, pools)
    rates, rate, firsts = events / trials, cases.observed / cases.n, cases.starts[pools]
    curve = pd.DataFrame(
        {
            "lowest": cases.p[firsts],
            "highest": cases.p[np.append(firsts[1:], len(cases.p)) - 1],
            "n": np.add.reduceat(cases.sizes, firsts).astype(np.int64),
            "events": np.add.reduceat(cases.counted(cases.events), firsts).astype(np.int64),
            "observed": rates,
        }
    )
    mcb = max(cases.brier - float(events @ (1.0 - rates)) / cases.n, 0.0)
    dsc = float(trials @ (rates - rate) ** 2) / cases.n
    notes = (APPARENT,) * (model.sample == "internal")
    return Corp(mcb, dsc, rate * (1.0 - rate), cases.brier, curve, notes)
