"""The scan's evidence on the data, and its null distribution.

With clusters, a score's variance is the larger of the sandwich's and the model's. For risks on
their training data with no known design, only a level and a slope are projected out, which is why
the p-value is then conservative. reference_r/in_house/scan.R gives the same statistic, draws and
p-value at the same seed, for every calibration. The findings and repairs have no counterpart in R.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import exp

import numpy as np

from gofport.common.errors import NotApplicableError, TooLargeError
from gofport.common.types import Array, Bools, Floats, Ints
from gofport.methods.scan.inference.draws import ON_ROWS, UNITS, drawer, units_of
from gofport.methods.scan.inference.evidence import Pool, Scale, Share, deviances, pools_of
from gofport.methods.scan.inference.scores import Scores, mapper, on_sample, score_members
from gofport.methods.scan.rows import Rows
from gofport.methods.scan.search import Search
from gofport.methods.shared.bootstrap import collect
from gofport.model.sampling import Sampling
from gofport.numerics.execution.devices import Device
from gofport.numerics.rstream import Stream

SATURATED = "The model is saturated: no term can be added to it."
_WORK = 3e7  # rows times members, up to which outcomes are drawn
_DRAW_COST = 200  # drawing an outcome costs about as much as scoring this many members
_MOST_WORK = 5e8
_FEW_EVENTS = 1000.0  # the variance of the total, below which normal scores are conservative
_NEGLIGIBLE = 1e-9  # of a member's size: the model has that member already
_BATCH, _DRAWN = 1024, 1 << 22  # the most draws at a time, and the most values in them
_CHUNK = 1 << 19  # scores in one working array
_TIE = 1e-9
_CAUTION = 0.6  # of Bernstein's, which falls short of the likelihood ratio far out in a tail


@dataclass(frozen=True, eq=False)
class ScanTest:
    """The evidence for each of `scale.places`, and that for all of them together in each draw.

    `z` has each member's standardised score, and `items` the evidence for each of the scale's.
    `correlations` gives those of the members that it is given.
    """

    scale: Scale
    z: Floats
    items: Floats
    evidence: Floats
    null: Floats
    correlations: Callable[[Ints], Floats]

    @property
    def statistic(self) -> float:
        """The evidence of all places together."""
        return float(np.logaddexp.reduce(self.evidence))

    def pvalue(self, evidence: float) -> float:
        """The chance that all the places of a right model together show this much evidence.

        Beyond the largest draw, it falls as the tail of a likelihood ratio's logarithm does.
        """
        counted = (1 + int((self.null >= evidence - _TIE).sum())) / (1 + len(self.null))
        return counted * exp(min(float(self.null.max()) - evidence, 0.0))


def choose(data: Rows, search: Search, asked: str) -> str:
    """The calibration to use for independent observations: "outcomes", "sampled" or "normal"."""
    work = len(data) * (len(search) + _DRAW_COST)
    if asked == "outcomes" and work > _MOST_WORK:
        raise TooLargeError(
            f"Drawing outcomes for {len(data):,} rows and {len(search):,} members "
            'would take too much memory. Leave calibration as "auto".'
        )
    if asked != "auto":
        return asked
    if work <= _WORK:
        return "outcomes"
    return "sampled" if data.weights.sum() < _FEW_EVENTS else "normal"


def correlations_of(
    by_unit: Array, variances: Floats | None, device: Device, members: Ints
) -> Floats:
    """The correlations of these members' scores."""
    rows = device.xp.take(by_unit, device.put(members), axis=0)
    weighted = rows if variances is None else rows * device.put(variances)
    products = device.get(weighted @ device.xp.matrix_transpose(rows))
    sizes = np.sqrt(np.maximum(products.diagonal(), 1e-60))
    correlations = products / np.outer(sizes, sizes)
    np.fill_diagonal(correlations, 1.0)
    return correlations


def live_members(scores: Scores) -> Bools:
    """Which members the model does not have already. There must be some."""
    is_live = scores.variance > np.maximum(_NEGLIGIBLE * scores.size, 1e-60)
    if not is_live.any():
        raise NotApplicableError(SATURATED)
    return is_live


def _shape(scores: Scores, is_live: Bools) -> tuple[Floats, Floats, Floats]:
    """Each score's variance, and the skew and tails that `deviances` allows for."""
    variance = np.where(is_live, scores.variance, np.inf)
    skew = scores.third / variance**1.5
    excess = np.maximum(scores.fourth / variance**2 - skew**2, 0.0)
    return variance, _CAUTION * skew, _CAUTION * excess / np.sqrt(1.0 + excess)


def calibrate(
    data: Rows,
    search: Search,
    how: str,
    sampling: Sampling,
    resamples: int,
    stream: Stream,
    device: Device,
) -> ScanTest:
    """Score every member, and then the same members on each draw. Nothing is refitted."""
    xp, units = device.xp, units_of(data, how, sampling, stream)
    scores = drawn = score_members(data, search, units, how == "outcomes", device)
    is_live = live_members(scores)
    if how == "sampled":
        data = data.sample(search.by_risk, UNITS)
        drawn = on_sample(scores, data, search, device)
    live, by_unit = np.flatnonzero(is_live), drawn.by_unit
    variance, *shape = _shape(scores, is_live)
    drawn_variance, skew, tails = _shape(drawn, is_live)
    if how not in ON_ROWS:
        drawn_variance = np.maximum(device.get(xp.vecdot(by_unit, by_unit)), 1e-60)
    if how == "clusters":  # a patch with few events can have a sandwich variance near 0
        variance = drawn_variance = np.maximum(drawn_variance, variance)
    else:
        variance = variance + scores.lost
    correlations = partial(
        correlations_of, by_unit, data.weights if how in ON_ROWS else None, device
    )
    pools = [Pool(each, np.linalg.eigvalsh(correlations(each))) for each in pools_of(search, live)]
    scale, z = Scale(search, live, pools), scores.score / np.sqrt(variance)
    items = scale.items(z * z if how == "clusters" else deviances(z, *shape))
    drift, sizes = -0.5 * drawn.drift / drawn_variance[:, None], np.sqrt(drawn_variance)[:, None]

    def share(multipliers: Array, moved: Floats | None, part: slice) -> Share:
        drawn = device.get(by_unit[part, :] @ multipliers)
        drawn *= 1.0 / sizes[part]
        if moved is not None:  # as a refit would change the variance
            change = drift[part] @ moved
            drawn *= np.exp(change, out=change)
        if how in ON_ROWS:
            return scale.share(part, deviances(drawn, skew[part, None], tails[part, None]))
        return scale.share(part, np.square(drawn, out=drawn))

    def shares(uniform: Floats) -> Callable[[slice], Share]:
        multipliers = draw(uniform).T
        moved = data.basis @ multipliers if drift.shape[1] else None
        return partial(share, device.put(multipliers), moved)

    draw, width = drawer(data, how, by_unit.shape[1])
    null = draw_null(scale, shares, (len(z), width), resamples, stream, device)
    return ScanTest(scale, z, items, scale.by_place(items), null, correlations)


def draw_null(
    scale: Scale,
    shares: Callable[[Floats], Callable[[slice], Share]],
    shape: tuple[int, int],
    resamples: int,
    stream: Stream,
    device: Device,
) -> Floats:
    """The evidence in each draw. `shape` has the members, and the uniforms that a draw takes.

    From some draws' uniforms, `shares` makes the function that gives any members' share.
    """
    members, width = shape

    def batches() -> Iterator[Floats]:
        for count in counts:
            step = (_CHUNK if device.name == "cpu" else device.tile_elements) // count + 1
            parts = [slice(at, min(at + step, members)) for at in range(0, members, step)]
            yield scale.total(mapper(device)(shares(stream.uniform((count, width))), parts), count)

    batch = int(np.clip(_DRAWN // width, 1, _BATCH))
    counts = [min(batch, resamples - done) for done in range(0, resamples, batch)]
    return collect(batches(), counts, "misfit_scan")
