"""Where along some axes the outcomes stray furthest from the risks, in words and in numbers."""

from dataclasses import dataclass
from functools import reduce
from math import isclose
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from gofport.common.types import Bools, Floats, Ints
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.inference.evidence import deviances
from gofport.methods.scan.rows import Rows
from gofport.methods.scan.spelling import cut_after, level_name, number, only_value
from gofport.numerics.ties import GAP, steady, strongest

_PARTS = {1: 20, 2: 10, 3: 4}  # of each axis, by the number of axes
_MOST_LEVELS = 30
_POINTS = 12
_FEW_VALUES, _CUTS, _COMMON = 40, 100, 0.03


@dataclass(frozen=True)
class FindingPoint:
    """A group of observations in a finding's plot, with its mean risk and its share of events.

    `x` is its mean along the plot's axis, or else its level. `series` names its subgroup, if any.
    `repaired` is its mean risk under the finding's `formula`, if there is one.
    """

    series: str
    x: float | str
    rows: int
    predicted: float
    observed: float
    repaired: float | None = None


@dataclass(frozen=True, eq=False)
class Region:
    """The codes that it takes on each axis, and how strongly it shows a misfit."""

    sides: tuple[tuple[Axis, Bools], ...]
    strength: float

    @property
    def rows(self) -> Bools:
        """Which rows lie in it."""
        return reduce(np.logical_and, (inside[axis.codes] for axis, inside in self.sides))

    @property
    def words(self) -> str:
        """Such as "age above 60 and site = B"."""
        return " and ".join(_words(axis, inside) for axis, inside in self.sides)


def percent(risk: float, beside: float | None = None) -> str:
    """A risk, with the decimals that tell it from 0, from 1 and from the one `beside` it."""
    apart = 1.0 if beside is None or isclose(risk, beside, rel_tol=GAP) else abs(risk - beside)
    risk = steady(risk) if risk < 1.0 - 1e-7 else risk
    gaps = [gap for gap in (risk, 1.0 - risk, apart) if gap]
    decimals = (
        int(np.clip(np.ceil(-np.log10(steady(min(gaps) / 0.05))), 0, 6)) if 0 < risk < 1 else 0
    )
    return f"{100 * risk:.{decimals}f}%"


def _words(axis: Axis, inside: Bools) -> str:
    codes, size = np.flatnonzero(inside), len(axis.values)
    is_one = len(codes) == 1 and (
        axis.is_factor or codes[0] == size or only_value(axis, int(codes[0])) is not None
    )
    if axis.variable is not None and is_one:
        level = level_name(axis, int(codes[0]))
        return f"{axis.name} {level}" if level == "missing" else f"{axis.name} = {level}"

    def edge(code: int) -> str:
        if axis.variable is None:
            return percent(float(expit(axis.values[code : code + 2].mean())))
        return number(cut_after(axis, code))

    name = axis.name if axis.variable is not None else "predicted risks"
    parts = [f"above {edge(codes[0] - 1)}"] if codes[0] else []
    parts += [f"up to {edge(codes[-1])}"] if codes[-1] < size - 1 else []
    return f"{name} {' and '.join(parts)}" if parts else f"all {name}"


def with_round_cuts(axis: Axis, trials: Floats) -> Axis:
    """The variable with its values joined between round numbers, so that any cut reads well.

    A value that many rows share keeps a code to itself.
    """
    if axis.variable is None or axis.is_factor or len(axis.values) <= _FEW_VALUES:
        return axis
    raw, values = axis.raw, axis.values
    quantiles = values[
        np.unique(axis.ranks.searchsorted(np.arange(_CUTS + 1) / _CUTS).clip(max=len(values) - 1))
    ]
    steps = 10.0 ** np.floor(np.log10(np.diff(quantiles)) + 1e-6)
    tens, units = (np.ceil(quantiles[:-1] / step - 1e-7) * step for step in (10 * steps, steps))
    cuts = [*np.where(tens < quantiles[1:] - 1e-5 * steps, tens, units) + 1e-6 * steps]
    for value in values[axis.shares > _COMMON]:
        near = float(raw[np.nanargmin(np.abs(raw - value))])
        cuts += [np.nextafter(near, -np.inf), near]
    present = ~np.isnan(raw)
    bins = np.unique(cuts).searchsorted(raw[present])
    bins = (np.cumsum(np.bincount(bins) > 0) - 1)[bins]
    means = np.bincount(bins, (trials * raw)[present]) / np.bincount(bins, trials[present])
    codes = np.full(len(raw), len(means), dtype=np.int16)
    codes[present] = bins
    return Axis(axis.variable, codes, means, np.bincount(codes, trials).astype(float), raw)


def coarse(axis: Axis, parts: int) -> Ints:
    """For each code, its group: about equal shares of a number's rows, or a factor's levels."""
    if axis.is_factor:
        return np.arange(len(axis.counts))
    groups = np.arange(len(axis.values))
    if len(groups) > parts:
        groups = np.unique((axis.ranks * parts).astype(np.int64), return_inverse=True)[1]
    return np.append(groups, [groups[-1] + 1] * axis.has_gaps).astype(np.int64)


def _choices(axis: Axis, groups: Ints, is_alone: bool) -> Bools:
    """Sets of groups: each level, or runs of values. Beside other axes, a run is wide."""
    count, each = int(groups.max()) + 1, np.arange(groups.max() + 1)
    if axis.is_factor:
        return each[:, None] == each
    size = count - axis.has_gaps
    runs = [(a, b) for a in range(size) for b in range(a, size) if (a, b) != (0, size - 1)]
    runs = [(a, b) for a, b in runs if a == 0 or b == size - 1 or is_alone or b - a >= 2]
    runs += [(size, size)] * axis.has_gaps
    return np.array([(each >= a) & (each <= b) for a, b in runs or [(0, size - 1)]])


def locate(data: Rows, axes: tuple[Axis, ...]) -> Region:
    """The box on these axes where observed and expected events differ most surely."""
    groups = [coarse(axis, _PARTS[len(axes)]) for axis in axes]
    choices = [_choices(a, g, len(axes) == 1) for a, g in zip(axes, groups, strict=True)]
    shape = [each.shape[1] for each in choices]
    cells = np.ravel_multi_index([g[a.codes] for a, g in zip(axes, groups, strict=True)], shape)

    def totals(values: Floats) -> Floats:
        found = np.bincount(cells, values, int(np.prod(shape))).reshape(shape)
        for each in choices:
            found = np.tensordot(found, each.astype(float), (0, 1))
        return found

    variance = np.maximum(totals(data.weights), 1e-12)
    skew = totals(data.weights * (data.q - data.p)) / variance**1.5
    strength = deviances(totals(data.residuals) / np.sqrt(variance), skew, 0.0 * skew)
    strength[totals(data.trials) == 0] = -1.0
    best = np.unravel_index(strongest(strength), strength.shape)
    sides = zip(axes, choices, best, groups, strict=True)
    return Region(tuple((a, c[at][g]) for a, c, at, g in sides), float(strength[best]))


class Profile(NamedTuple):
    """The variable that a region is plotted along, the points, and the region's ends on it."""

    along: str
    points: tuple[FindingPoint, ...]
    marked: tuple[float | str, ...]


def _marked(axis: Axis, inside: Bools, x: Floats, is_named: bool) -> tuple[float | str, ...]:
    if inside.all() or (inside[len(axis.values) :].any() and not is_named):
        return ()
    if is_named:
        return (level_name(axis, int(inside.argmax())),)
    within = x[inside[axis.codes]]
    return float(within.min()), float(within.max())


def profile(data: Rows, region: Region, repaired: Floats | None = None) -> Profile:
    """Risks along the region's finest axis, in and out of its other sides."""
    sides = sorted(
        region.sides, key=lambda side: (side[0].is_factor, -min(len(side[0].values), 20))
    )
    (axis, inside), others = sides[0], Region(tuple(sides[1:]), 0.0)
    series = {"": np.ones(len(data), dtype=bool)}
    if others.sides:
        series = {others.words: others.rows, "the others": ~others.rows}
    events = data.events.sum() if data.swings is None else data.people @ (data.events > 0)
    count = int(np.clip(min(events, data.n - events) // 15, 4, _POINTS))
    groups = coarse(axis, count if len(series) == 1 else max(count // 2, 4))
    is_named = axis.variable is not None and (axis.is_factor or len(axis.values) < 3)
    shown = np.arange(groups.max() + 1 - (axis.has_gaps and not is_named))
    shown = shown[(shown < _MOST_LEVELS) | np.isin(shown, groups[inside])]
    x, points = data.p if axis.variable is None else np.nan_to_num(axis.raw), []
    added = [data.people, data.trials, data.trials * x, data.trials * data.p, data.events]
    added += [] if repaired is None else [data.trials * repaired]
    for name, rows in series.items():
        cells = groups[axis.codes[rows]]
        people, sizes, *sums = (np.bincount(cells, each[rows], groups.max() + 1) for each in added)
        for at in shown[sizes[shown] > 0]:
            place, *risks = (float(each[at] / sizes[at]) for each in sums)
            label = level_name(axis, int(at)) if is_named else place
            points.append(FindingPoint(name, label, max(round(people[at]), 1), *risks))
    return Profile(axis.name, tuple(points), _marked(axis, inside, x, is_named))
