"""Stute and Zhu's test of residuals cumulated along the linear predictor."""

from collections.abc import Callable

from gofport.common.options import check_count
from gofport.common.types import Array, Floats
from gofport.methods.shared.bootstrap import (
    Refits,
    as_observed,
    counted_result,
    resample,
)
from gofport.methods.shared.checks import require_df
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.numerics.devices import Device, resolve_device
from gofport.numerics.rstream import RandomState, as_stream
from gofport.numerics.sorting import row_orders


def _residual_process(model: Model, device: Device) -> Callable[[Refits], Array]:
    """A function that cumulates each refit's residuals along its linear predictor."""
    xp, patterns = device.xp, model.patterns
    tied = len(patterns) < model.n
    representative = device.put(patterns.first[patterns.labels]) if tied else None

    def cumulate(refits: Refits) -> Array:
        eta = refits.eta
        if representative is not None:  # equal rows must tie exactly, to keep their order
            eta = xp.take(eta, representative, axis=1)
        order = row_orders(eta) if device.name == "cpu" else xp.argsort(eta, axis=1, stable=True)
        count, n = order.shape
        order += xp.arange(count, device=order.device)[:, None] * n
        ranked = xp.take(xp.reshape(refits.residuals, (-1,)), xp.reshape(order, (-1,)), axis=0)
        return xp.cumulative_sum(xp.reshape(ranked, (count, n)), axis=1)

    return cumulate


@method
def stute_zhu(
    model: Model, *, resamples: int = 200, rng: RandomState = None, device: str | Device = "cpu"
) -> Result:
    """Cramer-von Mises test of the cumulated residuals, with a parametric bootstrap.

    With `rng=RStream(seed)`, or an integer seed, it gives the p-value of ebrahim.gof's Stute-Zhu
    after `set.seed(seed)`. `device` may be "cuda".

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> result = gofport.stute_zhu(model, rng=gofport.RStream(123))
    >>> result.resamples, result.seed
    (200, 123)
    """
    resamples = check_count("resamples", resamples)
    target, stream = resolve_device(device), as_stream(rng)
    seed, patterns = stream.origin, model.patterns
    require_df(len(patterns) - model.design.rank, "the model is saturated")
    cumulate = _residual_process(model, target)

    def statistic(refits: Refits) -> Floats:
        process = cumulate(refits)
        return target.get(target.xp.sum(process * process, axis=1)) / model.n**2

    observed = float(statistic(as_observed(model, target))[0])
    null = resample(model, statistic, resamples, stream, target, "stute_zhu")
    notes: tuple[str, ...] = ()
    if ((patterns.events > 0) & (patterns.events < patterns.trials)).any():
        notes += ("Tied risks are cumulated as they come, so this result depends on row order.",)
    return counted_result("stute_zhu", observed, null, resamples, seed, notes)
