"""From the members' standardised scores to the evidence for each place."""

from dataclasses import dataclass

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.methods.scan.search import FAMILIES, POOLED, WEIGHTS, Search

_TILTS = np.array([0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])
_LARGEST = 600.0  # of an exponent in a draw, which no draw comes near


@dataclass(frozen=True, eq=False)
class Pool:
    """Members judged together, by their sum of squares, with their correlations' eigenvalues."""

    members: Ints
    eigenvalues: Floats

    def deviance(self, squares: Floats) -> Floats:
        """Twice the log of the likelihood ratio for the best of a few larger variances."""
        tilts = _TILTS[:, None] / self.eigenvalues.max()
        prices = np.log1p(-tilts * self.eigenvalues).sum(axis=1, keepdims=True)
        return np.asarray((tilts * squares + prices).max(axis=0))


def deviances(z: Floats, skew: Floats, tails: Floats) -> Floats:
    """z squared, shrunk on the side where the score has a long tail, as in Bernstein's bound.

    The result is near twice the log of the likelihood ratio, even for a patch with few events.
    """
    shrink = np.abs(z)
    shrink *= tails / 3.0
    shrink += z * (skew / 3.0)
    shrink += 1.0
    np.maximum(shrink, 0.75, out=shrink)
    return np.divide(z * z, shrink, out=shrink)


def pools_of(search: Search, live: Ints) -> list[Ints]:
    """The live members of each pool."""
    pooled = live[np.isin(search.family[live], [FAMILIES.index(name) for name in POOLED])]
    keys = search.place[pooled] * len(FAMILIES) + search.family[pooled]
    return [pooled[keys == key] for key in np.unique(keys)]


class Scale:
    """Weighs the items, which are the live members outside any pool and then the pools."""

    def __init__(self, search: Search, live: Ints, pools: list[Pool]) -> None:
        self.pools = pools
        pooled = [pool.members for pool in pools]
        self.single = np.setdiff1d(live, np.concatenate([live[:0], *pooled]))
        self.members = np.concatenate([self.single, [each[0] for each in pooled]]).astype(np.int64)
        family, place = search.family[self.members], search.place[self.members]
        keys, cell, sizes = np.unique(
            place * len(FAMILIES) + family, return_inverse=True, return_counts=True
        )
        sharing = np.bincount(keys % len(FAMILIES))[family]
        weights = np.array([*WEIGHTS.values()])[family] / (sharing * sizes[cell])
        self.log_weights = np.log(weights / weights.sum())
        self.order = np.argsort(place, kind="stable")
        self.places, self.starts = np.unique(place[self.order], return_index=True)

    def items(self, deviance: Floats) -> Floats:
        """The log of each item's weighted likelihood ratio. Each column is one set of outcomes."""
        items = np.empty((len(self.members), deviance.shape[1]))
        deviance.take(self.single, axis=0, out=items[: len(self.single)], mode="clip")
        for row, pool in zip(items[len(self.single) :], self.pools, strict=True):
            row[:] = pool.deviance(deviance[pool.members].sum(axis=0))
        items *= 0.5
        items += self.log_weights[:, None]
        return items

    def by_place(self, items: Floats) -> Floats:
        """The log of each place's sum, for one set of outcomes, however strong the evidence."""
        return np.logaddexp.reduceat(items[self.order], self.starts)

    def largest(self, items: Floats) -> Floats:
        """The log of the largest place's sum, for each set of drawn outcomes."""
        from scipy.sparse import csr_array

        ends = np.append(self.starts, len(self.order))
        adding = csr_array((np.ones(len(self.order)), self.order, ends))
        return np.log((adding @ np.exp(np.minimum(items, _LARGEST, out=items))).max(axis=0))
