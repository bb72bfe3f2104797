"""Cuts, hinges and subgroups whose place is chosen from the data.

Score statistics choose the place, and a refit then judges the change like any other.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from gofport.common.types import Bools, Floats, Ints
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.regions import Region, coarse
from gofport.methods.scan.repairs.changes import Change, adding, crossing
from gofport.methods.scan.repairs.forms import Number, crossing_price, plain
from gofport.methods.scan.repairs.formulas import Specification
from gofport.methods.scan.repairs.terms import Covariate, Terms, named, with_terms
from gofport.methods.scan.rows import Rows
from gofport.methods.scan.spelling import cut_after, number, only_value
from gofport.model.counts import Counts
from gofport.numerics.ties import strongest

# In deviance: what the best of the places gains by chance, and then enough to be clearly ahead.
_CUT, _SPIKE, _LEVEL = 7.0, 3.0, 4.0
_PARTS = {1: 10_000, 2: 20, 3: 4}  # of each axis, by the number of axes
_LEAST_SHARE, _LEAST_ROWS = 0.02, 10  # of the observations, on either side of a cut
_MOST_LEVELS = 30


class _Cells:
    """The sums that give a score statistic, over the cells of some axes."""

    def __init__(self, data: Rows, axes: Sequence[Axis]) -> None:
        self.groups: list[Ints] = [coarse(axis, _PARTS[len(axes)]) for axis in axes]
        shape = [int(each.max()) + 1 for each in self.groups]
        codes = [each[axis.codes] for axis, each in zip(axes, self.groups, strict=True)]
        cells, size = np.ravel_multi_index(codes, shape), int(np.prod(shape))
        added = (data.people, data.residuals, data.weights, *(b * data.weights for b in data.basis))
        sums: Floats = np.array([np.bincount(cells, each, size) for each in added])
        self.sums = sums.reshape(-1, *shape)
        self.least = max(_LEAST_SHARE * data.n, _LEAST_ROWS) / len(axes), data.n

    def best(self, *shapes: Floats) -> tuple[int, ...] | None:
        """Of the products of one shape from each axis, the one with the largest score statistic."""

        def totals(sums: Floats, tables: Sequence[Floats]) -> Floats:
            return reduce(lambda total, table: np.tensordot(total, table, (1, 1)), tables, sums)

        if not all(map(len, shapes)):
            return None
        _, score, _, *fitted = totals(self.sums, shapes)
        size = totals(self.sums[2:3], [table**2 for table in shapes])[0]
        rows = totals(self.sums[:1], [1.0 * (table != 0) for table in shapes])[0]
        variance = size - sum(each**2 for each in fitted)
        least, n = self.least
        is_usable = (variance > 1e-8 * size) & (rows >= least)
        if all(np.isin(table, (0, 1)).all() for table in shapes):
            is_usable &= n - rows >= least
        if not is_usable.any():
            return None
        # Of two sides that give the same model, the smaller is the one to name.
        statistic = np.where(is_usable, score**2 / np.maximum(variance, 1e-300), -1.0)
        order = np.argsort(rows, axis=None, kind="stable")
        at = order[strongest(statistic.ravel()[order])]
        return tuple(map(int, np.unravel_index(at, statistic.shape)))


def _sides(axis: Axis, groups: Ints) -> Floats:
    """Each level or, for a number, each side of each cut and its being missing."""
    each = np.arange(groups.max() + 1)
    if axis.is_factor:
        return 1.0 * (each[: min(len(axis.values), _MOST_LEVELS), None] == each)
    size = len(each) - axis.has_gaps
    cuts = each[: size - 1, None]
    return 1.0 * np.concatenate(
        [(each > cuts) & (each < size), each <= cuts, each[size:, None] == each]
    )


def _holds(axis: Axis, inside: Bools, data: Counts) -> Bools:
    """Which of any rows meet the condition that these codes of the axis stand for."""
    values, codes, size = (
        named(data.sources, axis.name).values,
        inside.nonzero()[0],
        len(axis.values),
    )
    assert axis.variable is not None
    if axis.is_factor:
        return np.nan_to_num(values, nan=len(axis.variable.levels or ())) == axis.values[codes[0]]
    if codes[0] == size:
        return np.isnan(values)
    if len(codes) == 1 and (value := only_value(axis, int(codes[0]))) is not None:
        return values == value
    low = cut_after(axis, codes[0] - 1) if codes[0] else -np.inf
    return (values > low) & (
        values <= (cut_after(axis, codes[-1]) if codes[-1] < size - 1 else np.inf)
    )


def _indicator(region: Region, spec: Specification) -> Covariate | None:
    parts = [spec.dialect.conditions(axis, inside) for axis, inside in region.sides]
    if None in parts:
        return None

    def compute(data: Counts) -> Floats:
        rows = reduce(np.logical_and, (_holds(*side, data) for side in region.sides))
        return np.array([~rows, rows], dtype=float)

    text = spec.dialect.both([condition for part in parts for condition in part or ()])
    return Covariate(f"I({text})", frozenset(axis.name for axis, _ in region.sides), compute, True)


def _price(axis: Axis, inside: Bools) -> float:
    if axis.is_factor or len(axis.values) < 3:
        return _LEVEL
    edges = int(np.count_nonzero(np.diff(inside[: len(axis.values)])))
    value = only_value(axis, int(inside.argmax())) if inside.sum() == 1 and edges else None
    # A least or greatest value, or a zero, often stands for "none" or "not known".
    return _SPIKE if not edges or value == 0 or (value is not None and edges == 1) else _CUT * edges


def _main_effects(axes: Sequence[Axis], spec: Specification, terms: Terms) -> Terms:
    for axis in axes:
        if part := plain(axis, spec):
            terms = crossing([part])(terms)
    return terms


def _subgroup(region: Region, spec: Specification) -> Iterator[Change]:
    if (indicator := _indicator(region, spec)) is None:
        return
    axes = [axis for axis, _ in region.sides]
    (axis, inside), price = region.sides[0], sum(_price(*side) for side in region.sides)
    is_step = len(axes) == 1 and not axis.is_factor and inside.sum() > 1

    def edit(terms: Terms) -> Terms:
        return adding(indicator)(_main_effects(axes if len(axes) > 1 else (), spec, terms))

    kind, words = ("step", "a step for") if is_step else ("subgroup", "a term for")
    names = tuple(axis.name for axis in axes)
    yield Change(
        kind,
        names,
        f"{words} {region.words}",
        edit,
        price + crossing_price(len(axes), spec),
        region,
    )


def _in_one(axis: Axis, data: Rows, spec: Specification) -> Iterator[Change]:
    """The best threshold, band, single value and hinge in one variable."""
    if len(axis.counts) < 3:
        return
    cells, each = _Cells(data, [axis]), np.arange(len(axis.counts))
    choices = [_sides(axis, each)]
    if not axis.is_factor:
        size = len(axis.values)
        common = [
            at
            for at in np.flatnonzero(axis.shares > _LEAST_SHARE)
            if only_value(axis, int(at)) is not None
        ]
        edges = np.flatnonzero(np.diff(coarse(axis, 20)[:size])) + 1
        bands = [(each >= a) & (each < b) for a in edges for b in edges if b - a > 1]
        choices += [1.0 * (np.array(common)[:, None] == each), 1.0 * np.array(bands)]
    for table in choices:
        if found := cells.best(table):
            yield from _subgroup(Region(((axis, table[found[0]] > 0),), 0.0), spec)
    if not axis.is_factor and not axis.has_gaps:
        x = (axis.values - axis.values[0]) / np.ptp(axis.values)
        above, below = np.maximum(x - x[1:-1, None], 0), np.maximum(x[1:-1, None] - x, 0)
        if found := cells.best(np.where(axis.ranks[1:-1, None] > 0.5, above, below)):
            yield _hinge(axis, cut_after(axis, found[0] + 1), spec)


def _hinge(axis: Axis, knot: float, spec: Specification) -> Change:
    x = Number(axis, spec)
    hinge = x.of(spec.dialect.call("pmax", x.text, number(knot)), lambda v: np.maximum(v, knot))

    def edit(terms: Terms) -> Terms:
        return adding(hinge)(_main_effects([axis], spec, terms))

    words = f"a change of slope at {axis.name} = {number(knot)}"
    return Change("curve", (axis.name,), words, edit, _CUT)


def _in_several(axes: Sequence[Axis], data: Rows, spec: Specification) -> Iterator[Change]:
    """The best corner of some variables and, of two, the slope of each in part of the other."""
    cells = _Cells(data, axes)
    tables = [_sides(axis, groups) for axis, groups in zip(axes, cells.groups, strict=True)]

    def side(at: int, choice: int) -> tuple[Axis, Bools]:
        return axes[at], tables[at][choice][cells.groups[at]] > 0

    if found := cells.best(*tables):
        yield from _subgroup(Region(tuple(side(*each) for each in enumerate(found)), 0.0), spec)
    for at, axis in enumerate(axes) if len(axes) == 2 else ():
        if axis.is_factor or axis.has_gaps or len(axis.values) < 3:
            continue
        groups = cells.groups[at]
        centred = axis.values - axis.values @ axis.shares
        slope = np.bincount(groups, centred * axis.shares) / np.bincount(groups, axis.shares)
        shapes = [*tables[:at], slope[None] / np.ptp(slope), *tables[at + 1 :]]
        if found := cells.best(*shapes):
            yield from _slope_in(axis, Region((side(1 - at, found[1 - at]),), 0.0), spec)


def _slope_in(axis: Axis, part: Region, spec: Specification) -> Iterator[Change]:
    other, inside = part.sides[0]
    if (indicator := _indicator(part, spec)) is None:
        return
    x = Number(axis, spec)
    slope = Covariate(
        f"I({x.text} * {indicator.text[1:]})",
        frozenset([axis.name, other.name]),
        lambda data: x.line.compute(data) * indicator.compute(data)[1],
    )
    is_level = other.is_factor or len(other.values) < 3  # which its main effect has already

    def edit(terms: Terms) -> Terms:
        added = [(slope,)] if is_level else [(indicator,), (slope,)]
        return with_terms(_main_effects([axis, other], spec, terms), *added)

    words = f"another slope of {axis.name} for {part.words}"
    price = _price(other, inside) + _LEVEL + crossing_price(2, spec)
    yield Change("interaction", (axis.name, other.name), words, edit, price)


def in_group(axes: Sequence[Axis], data: Rows, spec: Specification) -> Iterator[Change]:
    """The best changes of each sort, in one variable or in several together."""
    return _in_one(axes[0], data, spec) if len(axes) == 1 else _in_several(axes, data, spec)
