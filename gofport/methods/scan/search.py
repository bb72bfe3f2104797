"""What the scan tries: its members, the places that they belong to, and their weights.

A member is the score test for one more column, after the design is projected out; on new data
nothing is. A place is one variable, a pair, a triple or the risk itself. A family is one sort of
member, such as the hinges. A ramp rises along the sum or difference of two or three variables, and
a patch is a corner or a spot in them.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import prod

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.rows import Rows
from gofport.methods.scan.shapes import Shapes
from gofport.numerics.linalg import gram

# The prior weight of each family. Its places share that evenly, and so do a place's members.
WEIGHTS = {
    "overall": 20.0,
    "link": 9.0,
    "label noise": 9.0,
    "link detail": 1.5,
    "line": 10.0,
    "level": 5.0,
    "bend": 8.0,
    "hinge": 8.0,
    "step": 6.5,
    "bump": 9.0,
    "spike": 1.5,
    "strength": 2.5,
    "strength in a part": 1.2,
    "product": 14.0,
    "slope in a part": 4.0,
    "patch": 6.0,
    "ramp": 8.0,
    "three-way": 4.0,
    "ramp of three": 3.0,
    "patch of three": 1.0,
    "all levels": 5.0,
    "all slopes": 2.0,
    "all bends": 2.0,
    "all products": 1.5,
    "neighbourhoods": 4.0,
}
FAMILIES = tuple(WEIGHTS)
# These are judged by their sum of squares.
POOLED = ("all levels", "all slopes", "all bends", "all products", "neighbourhoods")
# How many variables, closest to the log odds first, take part in each costlier search.
IN_DETAIL, IN_PRODUCTS, IN_PATCHES, IN_TRIPLES = 100, 60, 25, 10
_NEIGHBOURHOODS = 64
_MOST_IN_TRIPLE = 12  # members; factors of many levels would give thousands
# Where each ramp starts and ends, along a standardised sum or difference of two or three variables.
_RAMPS = {
    "ramp": ((0.0, 8.0), (0.7, 8.7), (-0.7, -8.7), (-0.3, 0.3), (0.4, 1.0), (-0.4, -1.0)),
    "ramp of three": ((-0.1, 1.1), (0.1, -1.1)),
}


@dataclass(frozen=True, eq=False)
class Search:
    """Most members are the product of the three features that their row of `parts` names.

    The rest, which come last, are `ramps`: a row of slopes for the features in `straight`, whose
    sum is cut off at 0 and 1. `tables` hold the features, each for one axis, and the first feature
    is constant. The last ones are the neighbourhoods, from `distances`. A member has a `family`,
    and a `place`: a position in `places`, each of which is the axes concerned, or none if all are.
    `by_risk` orders the rows.
    """

    tables: list[tuple[Axis, Floats]]
    distances: list[tuple[Axis, Floats]]
    parts: Ints
    straight: Ints
    ramps: Floats
    family: Ints
    place: Ints
    places: list[tuple[Axis, ...]]
    by_risk: Ints

    def __len__(self) -> int:
        return len(self.family)

    def shapes(self, member: int) -> list[tuple[Axis, Floats]]:
        """The axes of a member that is no neighbourhood, each with its shape's value by code.

        A ramp's shapes add up, and any other member's multiply.
        """
        if member < len(self.parts):
            return [self.feature(at) for at in self.parts[member] if at]
        level, *slopes = self.ramps[member - len(self.parts)]
        used = [(self.feature(at), b) for at, b in zip(self.straight[1:], slopes, strict=True) if b]
        return [(axis, b * shape + level / len(used)) for (axis, shape), b in used]

    def feature(self, feature: int) -> tuple[Axis, Floats]:
        """The axis of a feature that is no neighbourhood, and its value by code."""
        at = int(np.searchsorted(self.starts, feature, side="right")) - 1
        return self.tables[at][0], self.tables[at][1][feature - self.starts[at]]

    @property
    def decay(self) -> float:
        """What the sum of the `distances` is multiplied by, to give the log of a neighbourhood."""
        return -2.0 / len(self.distances) ** 0.5

    @cached_property
    def starts(self) -> Ints:
        """The first feature of each table, and then the first neighbourhood."""
        return np.cumsum([0, *(len(table) for _, table in self.tables)])


class _Builder:
    def __init__(self) -> None:
        self.tables: dict[tuple[Shapes, str], range] = {}
        self.count = 0
        self.places: dict[tuple[Axis, ...], int] = {}
        self.members: list[tuple[int, ...]] = []

    def use(self, shapes: Shapes, sort: str) -> range:
        """The features of one sort of shape."""
        if (shapes, sort) not in self.tables:
            start, self.count = self.count, self.count + len(getattr(shapes, sort))
            self.tables[shapes, sort] = range(start, self.count)
        return self.tables[shapes, sort]

    def label(self, family: str, place: tuple[Shapes, ...]) -> tuple[int, int]:
        """The numbers of this family and this place."""
        axes = tuple(each.axis for each in place)
        return FAMILIES.index(family), self.places.setdefault(axes, len(self.places))

    def add(self, family: str, place: tuple[Shapes, ...], *features: range) -> None:
        """A member for each way of taking one from each of the `features`."""
        if all(features):
            tail = (*[0] * (3 - len(features)), *self.label(family, place))
            self.members += [parts + tail for parts in product(*features)]

    def cross(self, family: str, place: tuple[Shapes, ...], *sorts: str) -> None:
        """Products of one sort of shape from each axis of the place."""
        self.add(family, place, *map(self.use, place, sorts))


def _along_risk(build: _Builder, risk: Shapes, place: Shapes, is_fitted: bool) -> None:
    if not is_fitted:
        build.add("overall", (risk,), range(1))
        build.add("overall", (risk,), build.use(risk, "line" if risk.is_curved else "slope"))
    build.add("link", (place,), build.use(risk, "links"))
    build.add("label noise", (place,), build.use(risk, "noise"))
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
        build.cross("bump", (one,), "swerves")
        build.cross("spike", (one,), "spikes")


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
        build.cross("slope in a part", pair, "sides", "slope")
        build.cross("slope in a part", pair, "slope", "sides")
    else:
        by_level = ("slope", "halves") if first.is_curved else ("halves", "slope")
        build.cross("slope in a part", pair, *by_level)
    build.cross("patch", pair, "sides", "sides")
    build.cross("patch", pair, "zones", "zones")


def _in_triples(build: _Builder, each: list[Shapes]) -> None:
    for triple in combinations(each[:IN_PATCHES], 3):
        if prod(len(one.slope) for one in triple) <= _MOST_IN_TRIPLE:
            build.cross("three-way", triple, *["slope"] * 3)
    for triple in combinations(each[:IN_TRIPLES], 3):
        is_small = prod(len(one.halves) for one in triple) <= _MOST_IN_TRIPLE
        if is_small and not all(one.is_curved for one in triple):  # ramps serve for those
            build.cross("patch of three", triple, *["halves"] * 3)


def _everywhere(build: _Builder, each: list[Shapes]) -> None:
    """A little of a bend in every variable, or of a product in every pair."""
    curved = [one for one in each[:IN_PRODUCTS] if one.is_curved]
    for one in curved if len(curved) > 2 else ():
        build.add("all bends", (), build.use(one, "square"))
    plain = [one for one in each[:IN_TRIPLES] if len(one.slope) == 1]
    for pair in combinations(plain, 2) if len(plain) > 2 else ():
        build.add("all products", (), *(build.use(one, "slope") for one in pair))


def _ramps(build: _Builder, data: Rows, each: list[Shapes]) -> tuple[Ints, Floats, Ints]:
    """The features that ramps run along, the ramps' slopes, and their families and places."""
    plain = [one for one in each[:IN_PATCHES] if len(one.slope) == 1]
    values = np.array([one.slope[0][one.axis.codes] for one in plain]).reshape(-1, len(data))
    products = gram(values, data.people) / data.n
    sizes = np.sqrt(products.diagonal())
    curved = [at for at, one in enumerate(plain) if one.is_curved]
    triples = combinations(range(sum(one in plain for one in each[:IN_TRIPLES])), 3)
    groups: dict[str, list[tuple[int, ...]]] = {
        "ramp": [*combinations(curved, 2)],
        "ramp of three": [t for t in triples if set(t) & set(curved)],
    }
    slopes, labels = [np.zeros((0, 1 + len(plain)))], [np.zeros((0, 2), dtype=np.int64)]
    for family, listed in (item for item in groups.items() if item[1]):
        signs = np.array([*product([1.0], *[(1.0, -1.0)] * (len(listed[0]) - 1))])
        indexes = (signs @ np.diag(1.0 / sizes)[np.array(listed)]).reshape(-1, len(plain))
        variances = ((indexes @ products) * indexes).sum(axis=1)
        varies = variances > 1e-6
        indexes = indexes[varies] / np.sqrt(variances[varies, None])
        places = [build.label(family, tuple(plain[at] for at in group)) for group in listed]
        for start, end in _RAMPS[family]:
            slopes.append(np.insert(indexes, 0, -start, axis=1) / (end - start))
            labels.append(np.repeat(places, len(signs), axis=0)[varies])
    straight = np.array([0, *(build.use(one, "slope")[0] for one in plain)])
    return straight, np.concatenate(slopes), np.concatenate(labels)


def is_straight(data: Rows, axis: Axis) -> bool:
    """Whether the model has a straight line in this variable already."""
    if axis.is_factor or axis.has_gaps or not len(data.basis):
        return False
    x = axis.raw - axis.raw @ data.people / data.n
    x /= np.abs(x).max()
    explained = data.basis @ (weighted := x * data.weights)
    return bool(explained @ explained > (1.0 - 1e-8) * (x @ weighted))


def plan(data: Rows, log_odds: Axis, axes: list[Axis], is_alone: bool) -> Search:
    """Lay out the search. If one covariate `is_alone`, a wrong link is a wrong curve in that."""
    build, risk, each = _Builder(), Shapes(log_odds), [Shapes(axis) for axis in axes]
    build.use(risk, "constant")
    _along_risk(build, risk, each[0] if is_alone else risk, len(data.basis) > 0)
    for at, one in enumerate(each):
        _along_one(build, one, is_straight(data, one.axis), at < IN_DETAIL)
        if not is_alone and at < IN_DETAIL and risk.size > 1:
            build.cross("strength", (risk, one), "raw_slope", "rank_slope")
            build.cross("strength in a part", (risk, one), "raw_slope", "sides")
            if not len(data.basis):
                build.cross("patch", (risk, one), "sides", "sides")
    for (_, first), (at, second) in combinations(enumerate(each[:IN_PRODUCTS]), 2):
        _in_pair(build, (first, second), at < IN_PATCHES)
    _in_triples(build, each)
    _everywhere(build, each)
    straight, ramps, labels = _ramps(build, data, each)
    distances, order = [], np.argsort(log_odds.codes, kind="stable")
    if near := each[:IN_PATCHES] or [risk] * risk.is_curved:
        ranks = (2 * np.arange(_NEIGHBOURHOODS) + 1) * data.n // (2 * _NEIGHBOURHOODS)
        centres = order[np.searchsorted(np.cumsum(data.people[order]), ranks, side="right")]
        distances = [(one.axis, one.distances(one.axis.codes[centres])) for one in near]
        place = tuple(near) if len(near) == 1 else ()
        build.add("neighbourhoods", place, range(build.count, build.count + _NEIGHBOURHOODS))
    members = np.array(build.members, dtype=np.int64).reshape(-1, 5)
    # The features are numbered afresh, so that each axis has one table. Plain members come first.
    grouped: dict[Shapes, list[str]] = {}
    for shapes, sort in build.tables:
        grouped.setdefault(shapes, []).append(sort)
    tables = [(s.axis, np.concatenate([getattr(s, k) for k in ks])) for s, ks in grouped.items()]
    old = [at for shapes, sorts in grouped.items() for k in sorts for at in build.use(shapes, k)]
    renamed = np.argsort([*old, *range(build.count, build.count + _NEIGHBOURHOODS)])
    members[:, :3], straight = renamed[members[:, :3]], renamed[straight]
    factors = np.count_nonzero(members[:, 1:3], axis=1)
    members = members[np.lexsort((members[:, 0] * (factors == 0), factors))]
    family, at = np.concatenate([members[:, 3:], labels]).T
    places = [*build.places]
    return Search(tables, distances, members[:, :3], straight, ramps, family, at, places, order)
