"""Le Cessie and van Houwelingen's tests of smoothed residuals.

The 1991 test uses the exact moments of the linearised residuals, in place of the thesis's
approximate variance.
"""

from dataclasses import dataclass
from functools import partial
from math import ceil, inf, sqrt
from numbers import Real
from typing import Literal

import numpy as np

from gofport.common.cost import Usual
from gofport.common.errors import InputError, NotApplicableError
from gofport.common.options import check_choice, check_count
from gofport.common.types import Floats
from gofport.methods.shared.checks import require_uncertain
from gofport.methods.shared.far_tails import TailCheckedResult, checked
from gofport.methods.shared.public import method
from gofport.methods.smoothing import cone_kernel
from gofport.methods.smoothing.far_tail import tail_pvalue
from gofport.methods.smoothing.quadratic_forms import QuadraticForm, quadratic_form
from gofport.methods.smoothing.space import (
    factor_codes,
    limited_sites,
    standardized_numbers,
)
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.numerics.execution.devices import Device, resolve_device
from gofport.numerics.fitting.irls import in_a_series
from gofport.numerics.tails import chi2_tail
from gofport.numerics.ties import GAP, falls_short

_MAX_N, _MAX_N_1991 = Usual(100_000), Usual(20_000)


@dataclass(frozen=True, kw_only=True, eq=False)
class SmoothedResult(TailCheckedResult):
    """A quadratic form in the residuals, referred to the scaled chi-square with its two moments.

    Attributes
    ----------
    observed, mean, sd
        The form, and its mean and standard deviation if the model is right. `statistic` is
        `2 * observed * mean / sd**2`, and `df` is `2 * mean**2 / sd**2`.
    bandwidth
        The bandwidth that was used.
    """

    observed: float
    mean: float
    sd: float
    bandwidth: float


@method
def le_cessie(
    model: Model,
    *,
    form: Literal["corrected", "smwrstats"] = "corrected",
    bandwidth: float | None = None,
    max_n: int = _MAX_N,
    device: str | Device = "cpu",
) -> SmoothedResult:
    """Le Cessie and van Houwelingen's score test: do similar rows have similar residuals?

    The form is e'Re, with R = max(0, 1 - distance / bandwidth). The distance is over the model's
    variables and offset, not its design: a number adds half its squared difference in standard
    deviations, and a factor with c levels adds c / (c - 1) where the levels differ. The R reference
    is ebrahim.gof's le-Cessie.

    Null hypothesis: the model is right, so no random effect is shared by rows with similar
    covariates.

    Assumptions: independent rows, and a maximum-likelihood logit fit. The scaled chi-square is a
    large-sample approximation, and its far tail is too thin: see `tail_pvalue` in the result.

    How to read it: a small p-value is evidence of misfit of any smooth shape in the model's
    variables. It does not say where.

    Parameters
    ----------
    form
        "corrected", or "smwrstats" to follow `smwrStats::leCessie.test`, whose moments omit a
        transpose.
    bandwidth
        By default, the mean distance between rows.
    max_n
        The most distinct covariate rows to accept, as time grows with their square. One numeric
        covariate takes O(n log n) on the CPU, and has no limit there. Unless it is given, it is
        lower for many columns.
    device
        "cpu", "cuda" (through CuPy) or "sycl" (through dpnp).

    References
    ----------
    .. [1] le Cessie, S. and van Houwelingen, H. C. (1995). "Testing the fit of a regression model
       via score tests in random effects models." Biometrics 51, 600-614.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> round(gofport.le_cessie(model).pvalue, 6)
    0.740555
    """
    check_choice("form", form, ("corrected", "smwrstats"))
    bandwidth = _check_bandwidth(bandwidth)
    check_count("max_n", max_n)
    rows = model.counts
    target, rank = resolve_device(device), rows.design.rank
    axes = [column * sqrt(0.5) for column in standardized_numbers(rows)]
    for codes in factor_codes(rows):
        axes += _equidistant(codes)

    def cost(size: int) -> float:
        return size**2 * (0.7e-9 + 0.2e-9 * len(axes) + 0.05e-9 * rank)

    limit = max_n if cone_kernel.is_quadratic(len(axes), target) else model.n
    instead = "stute_zhu or tsiatis" if len(axes) > 1 else "device='cpu', which has no limit here"
    sites = limited_sites(rows, axes, limit, cost, instead)
    # With a wider kernel, or the other form, the moments are small differences of large sums.
    quick = bandwidth is None and form == "corrected"
    may_compile = rows.design.is_refit or in_a_series() or cone_kernel.repays_one_call(sites)
    if bandwidth is None:
        bandwidth = cone_kernel.mean_distance(sites, target, may_compile)
    moments = quadratic_form(
        partial(cone_kernel.smooth, sites, bandwidth, target, quick=quick, may_compile=may_compile),
        1.0,
        rows.basis,
        rows.residuals,
        rows.p * rows.q,
        trials=rows.trials,
        transposed=form == "corrected",
    )
    if form == "smwrstats":
        notes = ("smwrStats's moments omit a transpose, so this form can reject too often.",)
        return _scaled_chi_square("le_cessie", moments, bandwidth, notes)
    result = _scaled_chi_square("le_cessie", moments, bandwidth, ())
    better = partial(tail_pvalue, rows, axes, bandwidth, moments)
    return checked(result, model, better, "a saddlepoint approximation")


@method
def le_cessie_1991(
    model: Model, *, bandwidth: float | None = None, max_n: int = _MAX_N_1991
) -> SmoothedResult:
    """Le Cessie and van Houwelingen's mean square of smoothed Pearson residuals.

    The kernel is uniform: a row's window holds the rows that share its factor levels and lie within
    half a bandwidth of it on every numeric variable. The moments are exact for the linearised
    residuals. The reference is in-house R.

    Null hypothesis: the model gives every row its true risk.

    Assumptions: independent rows, a maximum-likelihood logit fit with a numeric covariate, and
    several rows in most windows.

    How to read it: a small p-value is evidence that neighbouring rows err in the same direction.
    The test is conservative when risks are extreme or windows nearly empty; `bootstrap=` does
    without the approximation.

    Parameters
    ----------
    bandwidth
        The window's width in standard deviations. The default, 4 / n ** (1 / (2 d)) for d numeric
        variables, puts about sqrt(n) rows in a window.
    max_n
        The most distinct covariate rows to accept. Time grows with their square at the default
        bandwidth, and approaches their cube with a wide one. Unless it is given, it is lower for
        many columns.

    References
    ----------
    .. [1] le Cessie, S. and van Houwelingen, J. C. (1991). "A goodness-of-fit test for binary
       regression models, based on smoothing methods." Biometrics 47(4), 1267-1282.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> result = gofport.le_cessie_1991(model)
    >>> round(result.bandwidth, 4), result.pvalue > 0.05
    (1.6712, True)
    """
    bandwidth = _check_bandwidth(bandwidth)
    check_count("max_n", max_n)
    rows = model.counts
    basis, numbers = rows.basis, standardized_numbers(rows)
    if not numbers:
        raise NotApplicableError("Needs a numeric covariate to smooth over.")
    require_uncertain(model)
    if bandwidth is None:
        bandwidth = 4.0 / model.n ** (0.5 / len(numbers))
    # No two rows are 2 sqrt(n) deviations apart, so a longer reach changes nothing.
    # A row at just half the bandwidth is in the window, however its distance is rounded.
    reach = min(bandwidth / 2 * (1 + GAP), 2 * sqrt(model.n))
    axes = numbers + [codes * 3 * ceil(reach) for codes in factor_codes(rows)]

    def cost(size: int) -> float:
        return size**2 * 1e-9 * len(numbers) * min(len(numbers), 8)

    sites = limited_sites(rows, axes, max_n, cost, "le_cessie or stute_zhu")

    from gofport.methods.smoothing.box_kernel import BoxKernel

    box, v = BoxKernel(sites, reach), rows.p * rows.q
    root = np.sqrt(v)

    def smoother(e: Floats, vectors: Floats, _: Floats) -> tuple[float, Floats, float]:
        products = box.multiply(np.vstack([e, vectors]) / root) / (root * rows.n)
        return float(e @ products[0]), products[1:], box.sum_of_squares() / rows.n**2

    diagonal = box.diagonal / (v * rows.n)  # R = V^-1/2 K V^-1/2 / n
    moments = quadratic_form(smoother, diagonal, basis, rows.residuals, v, trials=rows.trials)
    notes = _conservative_caution(rows, box.window_sizes)
    return _scaled_chi_square("le_cessie_1991", moments, bandwidth, notes)


def _conservative_caution(rows: Counts, window_sizes: Floats) -> tuple[str, ...]:
    if rows.total(window_sizes < 3) > rows.n / 2:
        cause = "Most windows hold only one or two rows"
    elif (extreme := rows.total(falls_short(np.minimum(rows.p, rows.q), 0.02)) / rows.n) > 0.05:
        cause = f"{extreme:.0%} of the risks lie within 0.02 of 0 or 1"
    else:
        return ()
    return (f"{cause}, which makes this test conservative. Pass bootstrap=, or use le_cessie.",)


def _check_bandwidth(bandwidth: object) -> float | None:
    if bandwidth is None:
        return None
    if (
        isinstance(bandwidth, Real)
        and not isinstance(bandwidth, bool)
        and 0 < float(bandwidth) < inf
    ):
        return float(bandwidth)
    raise InputError(f"bandwidth must be a positive, finite number, not {bandwidth!r}.")


def _equidistant(codes: Floats) -> list[Floats]:
    """Coordinates that put each pair of c levels at the squared distance c / (c - 1)."""
    levels = np.unique(codes)
    if len(levels) == 2:
        return [(codes == levels[1]) * sqrt(2.0)]
    return [(codes == level) * sqrt(len(levels) / (len(levels) - 1) / 2) for level in levels]


def _scaled_chi_square(
    test: str, moments: QuadraticForm, bandwidth: float, notes: tuple[str, ...]
) -> SmoothedResult:
    if not (0 < moments.variance < inf and moments.mean > 0):
        raise NotApplicableError(
            f"At the bandwidth {bandwidth:.4g} the statistic has no positive mean and variance: "
            "the model fits whatever the smoother can see. Try a smaller bandwidth."
        )
    scale = 2 * moments.mean / moments.variance
    statistic, df = scale * moments.value, scale * moments.mean
    return SmoothedResult(
        test=test,
        statistic=statistic,
        df=df,
        pvalue=chi2_tail(statistic, df),
        notes=notes,
        observed=moments.value,
        mean=moments.mean,
        sd=sqrt(moments.variance),
        bandwidth=bandwidth,
    )
