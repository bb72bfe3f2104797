"""What the scan tries: its members, the places that they belong to, and their weights."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import prod

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.shapes import Shapes
from gofport.model.core import Model

# The prior weight of each family. Its places share that evenly, and so do a place's members.
WEIGHTS = {
    "overall": 20.0,
    "link": 7.0,
    "link detail": 2.0,
    "line": 10.0,
    "level": 5.0,
    "bend": 10.0,
    "hinge": 8.0,
    "step": 10.0,
    "bump": 9.0,
    "strength": 4.0,
    "product": 14.0,
    "slope in a part": 5.0,
    "patch": 8.0,
    "three-way": 4.0,
    "patch of three": 2.0,
    "all levels": 5.0,
    "all slopes": 2.0,
    "neighbourhoods": 3.0,
}
FAMILIES = tuple(WEIGHTS)
POOLED = ("all levels", "all slopes", "neighbourhoods")  # judged by their sum of squares
# How many variables, closest to the log odds first, take part in each costlier search.
IN_DETAIL, IN_PRODUCTS, IN_PATCHES, IN_TRIPLES = 100, 60, 25, 10
_NEIGHBOURHOODS = 64
_MOST_IN_TRIPLE = 12  # members; factors of many levels would give thousands


@dataclass(frozen=True, eq=False)
class Search:
    """Each member is the product of the three features that its row of `parts` names.

    Feature 0 is constant, and `tables` hold the others, each for one axis. The last features are
    the neighbourhoods, from `distances`. A member has a `family`, and a `place`: a position in
    `places`, each of which is the axes concerned, or none for the neighbourhoods.
    """

    tables: list[tuple[Axis, Floats]]
    distances: list[tuple[Axis, Floats]]
    parts: Ints
    family: Ints
    place: Ints
    places: list[tuple[Axis, ...]]

    def features(self, rows: Ints) -> Floats:
        """Every feature, on these observations."""
        axes = {axis for axis, _ in self.tables + self.distances}
        codes = {axis: axis.codes[rows].astype(np.intp) for axis in axes}
        first, near = self._starts[-1], _NEIGHBOURHOODS * bool(self.distances)
        found = np.empty((first + near, len(rows)))
        found[0] = 1.0
        for start, (axis, table) in zip(self._starts, self.tables, strict=False):
            table.take(codes[axis], axis=1, out=found[start : start + len(table)], mode="wrap")
        if self.distances:
            far = sum(table.take(codes[axis], axis=0) for axis, table in self.distances)
            found[first:] = np.exp(far * (-2.0 / len(self.distances) ** 0.5)).T
        return found

    def shapes(self, member: int) -> list[tuple[Axis, Floats]]:
        """The axes of a member that is no neighbourhood, each with its shape's value by code."""
        parts = self.parts[member]
        tables = np.searchsorted(self._starts, parts, side="right") - 1
        found = zip(parts[parts > 0], tables[parts > 0], strict=True)
        return [(self.tables[t][0], self.tables[t][1][at - self._starts[t]]) for at, t in found]

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([1, *(len(table) for _, table in self.tables)])


class _Builder:
    def __init__(self) -> None:
        self.tables: dict[tuple[Shapes, str], range] = {}
        self.count = 1
        self.places: dict[tuple[Axis, ...], int] = {}
        self.members: list[tuple[int, ...]] = []

    def use(self, shapes: Shapes, sort: str) -> range:
        """The features of one sort of shape."""
        if (shapes, sort) not in self.tables:
            start, self.count = self.count, self.count + len(getattr(shapes, sort))
            self.tables[shapes, sort] = range(start, self.count)
        return self.tables[shapes, sort]

    def add(self, family: str, place: tuple[Shapes, ...], *features: range) -> None:
        """A member for each way of taking one from each of the `features`."""
        if all(features):
            at = self.places.setdefault(tuple(each.axis for each in place), len(self.places))
            tail = (*[0] * (3 - len(features)), FAMILIES.index(family), at)
            self.members += [parts + tail for parts in product(*features)]

    def cross(self, family: str, place: tuple[Shapes, ...], *sorts: str) -> None:
        """Products of one sort of shape from each axis of the place."""
        self.add(family, place, *map(self.use, place, sorts))


def _along_risk(build: _Builder, risk: Shapes, place: Shapes, is_fitted: bool) -> None:
    if not is_fitted:
        build.add("overall", (risk,), range(1))
        build.add("overall", (risk,), build.use(risk, "line" if risk.is_curved else "slope"))
    build.add("link", (place,), build.use(risk, "links"))
    for sort in ("hinges", "steps", "bumps"):
        build.add("link detail", (place,), build.use(risk, sort))


def _along_one(build: _Builder, one: Shapes, has_line: bool, in_detail: bool) -> None:
    if not has_line:
        build.cross("line", (one,), "line")
    build.cross("level", (one,), "levels")
    if len(one.levels) > 3:
        build.cross("all levels", (one,), "levels")
    build.cross("bend", (one,), "bends")
    build.cross("hinge", (one,), "hinges")
    if in_detail:
        build.cross("step", (one,), "steps")
        build.cross("bump", (one,), "bumps")


def _in_pair(build: _Builder, pair: tuple[Shapes, Shapes], in_patches: bool) -> None:
    first, second = pair
    sorts = (
        ("slope", "raw_slope", "rank_slope") if first.is_curved or second.is_curved else ("slope",)
    )
    for sort in sorts:
        build.cross("product", pair, sort, sort)
    if len(first.slope) * len(second.slope) > 3:
        build.cross("all slopes", pair, "slope", "slope")
    if not in_patches or len(sorts) == 1:
        return
    if first.is_curved and second.is_curved:
        for part in ("sides", "middle"):
            build.cross("slope in a part", pair, part, "slope")
            build.cross("slope in a part", pair, "slope", part)
    else:
        by_level = ("slope", "halves") if first.is_curved else ("halves", "slope")
        build.cross("slope in a part", pair, *by_level)
    build.cross("patch", pair, "sides", "sides")
    build.cross("patch", pair, "zones", "zones")


def is_straight(model: Model, basis: Floats, axis: Axis) -> bool:
    """Whether the model has a straight line in this variable already."""
    if axis.is_factor or axis.has_gaps or not len(basis):
        return False
    x = axis.raw - axis.raw.mean()
    x /= np.abs(x).max()
    explained = basis @ (x * model.weights)
    return bool(explained @ explained > (1.0 - 1e-8) * (x * x) @ model.weights)


def plan(model: Model, basis: Floats, log_odds: Axis, axes: list[Axis]) -> Search:
    """Lay out the search. `basis` spans what was fitted to these data."""
    build, risk, each = _Builder(), Shapes(log_odds), [Shapes(axis) for axis in axes]
    build.use(risk, "levels")
    # With one covariate, a wrong link is a wrong curve in that covariate.
    is_alone = model.is_logit_fit and len(each) == 1 and model.design.offset is None
    _along_risk(build, risk, each[0] if is_alone else risk, len(basis) > 0)
    for at, one in enumerate(each):
        _along_one(build, one, is_straight(model, basis, one.axis), at < IN_DETAIL)
        if not is_alone and at < IN_DETAIL and risk.size > 1:
            build.cross("strength", (risk, one), "raw_slope", "rank_slope")
            if not len(basis):
                build.cross("patch", (risk, one), "sides", "sides")
    for (_, first), (at, second) in combinations(enumerate(each[:IN_PRODUCTS]), 2):
        _in_pair(build, (first, second), at < IN_PATCHES)
    for triple in combinations(each[:IN_PATCHES], 3):
        if prod(len(one.slope) for one in triple) <= _MOST_IN_TRIPLE:
            build.cross("three-way", triple, *["slope"] * 3)
    for triple in combinations(each[:IN_TRIPLES], 3):
        if prod(len(one.halves) for one in triple) <= _MOST_IN_TRIPLE:
            build.cross("patch of three", triple, *["halves"] * 3)
    distances = []
    if near := each[:IN_PATCHES] or [risk] * risk.is_curved:
        ranks = (2 * np.arange(_NEIGHBOURHOODS) + 1) * model.n // (2 * _NEIGHBOURHOODS)
        centres = np.argsort(log_odds.codes, kind="stable")[ranks]
        distances = [(one.axis, one.distances(one.axis.codes[centres])) for one in near]
        place = tuple(near) if len(near) == 1 else ()
        build.add("neighbourhoods", place, range(build.count, build.count + _NEIGHBOURHOODS))
    members = np.array(build.members, dtype=np.int64).reshape(-1, 5)
    members = members[np.argsort(np.count_nonzero(members[:, 1:3], axis=1), kind="stable")]
    tables = [(shapes.axis, getattr(shapes, sort)) for shapes, sort in build.tables]
    return Search(tables, distances, members[:, :3], members[:, 3], members[:, 4], [*build.places])
