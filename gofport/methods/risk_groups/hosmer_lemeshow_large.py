"""Nattino, Pennell and Lemeshow's Hosmer-Lemeshow test for large samples."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, sqrt
from numbers import Real
from typing import Literal

from scipy.special import chdtri

from gofport.common.errors import InputError
from gofport.common.options import check_choice, check_fraction
from gofport.common.types import Sample
from gofport.methods.risk_groups.hosmer_lemeshow import grouped_test, quantile_groups
from gofport.methods.shared.checks import degrees_lost
from gofport.methods.shared.groups import GroupedResult
from gofport.methods.shared.public import method
from gofport.model.core import Model
from gofport.numerics.tails import noncentral_chi2_tail

Interval = Literal["one-sided", "central", "symmetric"]


@dataclass(frozen=True, kw_only=True, eq=False)
class LargeSampleResult(GroupedResult):
    """`epsilon` estimates the misfit, sqrt(noncentrality / n), and `epsilon0` is tolerated."""

    epsilon: float
    epsilon0: float
    _interval: Interval = field(repr=False)
    _level: float = field(repr=False)

    @cached_property
    def epsilon_interval(self) -> tuple[float, float]:
        """The confidence interval for epsilon."""
        assert self.df is not None
        low, high = _root_interval(self.statistic, self.df, self._interval, 1.0 - self._level)
        root_n = sqrt(self._counts.size.sum())
        return low / root_n, high / root_n


def _root_interval(statistic: float, df: float, kind: str, alpha: float) -> tuple[float, float]:
    """Kent and Hainsworth's intervals for s, the square root of the noncentrality."""
    from scipy.optimize import brentq

    if statistic == inf:
        return inf, inf
    observed = sqrt(statistic)

    def beyond(s: float, radius: float = observed) -> float:
        return noncentral_chi2_tail(max(radius, 0.0) ** 2, df, s * s)

    def root(rising: Callable[[float], float], low: float, high: float) -> float:
        return low if rising(low) >= 0 else brentq(rising, low, high, xtol=1e-14, rtol=1e-14)

    far = observed + sqrt(df) + 40.0
    if kind == "one-sided":
        return root(lambda s: beyond(s) - alpha, 0.0, far), inf
    if kind == "central":
        low = root(lambda s: beyond(s) - alpha / 2, 0.0, far)
        return low, root(lambda s: beyond(s) - (1 - alpha / 2), 0.0, far)

    def covered(s: float) -> float:
        """The chance that the root of the statistic lies nearer to s than was observed."""
        return abs(beyond(s, 2 * s - observed) - beyond(s))

    low = root(lambda s: 1 - alpha - covered(s), 0.0, observed)
    return low, root(lambda s: covered(s) - (1 - alpha), observed, far)


@method
def hosmer_lemeshow_large(
    model: Model,
    *,
    groups: int = 10,
    sample: Sample = "internal",
    epsilon0: float | None = None,
    interval: Interval = "one-sided",
    level: float = 0.95,
) -> LargeSampleResult:
    """Test whether the misfit exceeds a tolerated amount, so that huge samples need not reject.

    The Hosmer-Lemeshow statistic is referred to a noncentral chi-square. The misfit, epsilon, is
    sqrt(noncentrality / n). It needs only outcomes and risks. The R reference is
    `largesamplehl::hltest`.

    Null hypothesis: epsilon is at most `epsilon0`.

    Assumptions: independent rows, and expected counts of about 5 or more in each group.

    How to read it: a small p-value is evidence of more misfit than is tolerated. `epsilon` and
    `epsilon_interval` give its size. In small samples the result is close to `hosmer_lemeshow`'s.

    Parameters
    ----------
    groups
        The number of groups, G. Tied risks stay together, so fewer may be formed.
    sample
        "internal" (G - 2 degrees of freedom) for risks fitted to these data, "external" (G) for
        held-out data. `gofport.run` works this out.
    epsilon0
        The tolerated misfit. By default, that which is expected to be just significant at
        n = 1,000,000. Zero gives the ordinary test.
    interval
        The kind of `epsilon_interval`: "one-sided", "central" (equal tails) or "symmetric" (about
        the root of the noncentrality).
    level
        Its confidence level.

    References
    ----------
    .. [1] Nattino, G., Pennell, M. L. and Lemeshow, S. (2020). "Assessing the goodness of fit of
       logistic regression models in large samples: a modification of the Hosmer-Lemeshow test."
       Biometrics 76. doi:10.1111/biom.13249

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> round(gofport.hosmer_lemeshow_large(model).pvalue, 6)
    0.255319
    """
    check_choice("interval", interval, ("one-sided", "central", "symmetric"))
    level = check_fraction("level", level)
    _, counts, notes = quantile_groups(model, groups, degrees_lost(sample))
    plain = grouped_test("", model, counts, sample, notes)
    statistic, df = plain.statistic, plain.groups - degrees_lost(sample)
    if epsilon0 is None:
        epsilon0 = sqrt((chdtri(df, 0.05) - df) / 1e6)
    elif not isinstance(epsilon0, Real) or not 0 <= epsilon0 < inf:
        raise InputError(f"epsilon0 must be a number of at least 0, not {epsilon0!r}.")
    return LargeSampleResult(
        test="hosmer_lemeshow_large",
        statistic=statistic,
        df=df,
        pvalue=noncentral_chi2_tail(statistic, df, epsilon0**2 * model.n),
        notes=plain.notes,
        epsilon=sqrt(max(statistic - df, 0.0) / model.n),
        epsilon0=float(epsilon0),
        _counts=plain._counts,
        _interval=interval,
        _level=level,
    )
