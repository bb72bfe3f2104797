"""Small regression forests, distributed as those of R's randomForest.

Each tree takes a bootstrap sample and grows level by level until it has `max_leaves` leaves. A node
of more than five draws takes the best least-squares split among `mtry` random variables, and is a
leaf if none of those varies in it. The draws are not R's, so single forests differ.
"""

from dataclasses import dataclass

import numpy as np

from gofport.common.types import Floats, Ints


@dataclass(frozen=True)
class Features:
    """Variables by rows, sorted once for all the forests that will use them.

    `levels[j]` is 0 for a numeric variable; for a factor, whose values are 0, 1, ..., their number.
    """

    values: Floats
    levels: Ints
    order: Ints

    @classmethod
    def of(cls, values: Floats, levels: Ints) -> "Features":
        values = np.ascontiguousarray(values, dtype=np.float64)
        order = np.argsort(values, axis=1, kind="stable").astype(np.int64, copy=False)
        return cls(values, np.array(levels, dtype=np.int64), order)

    def select(self, variables: Ints) -> "Features":
        return Features(self.values[variables], self.levels[variables], self.order[variables])


def regression_forest(
    features: Features,
    train: Ints,
    target: Floats,
    seed: int,
    *,
    trees: int,
    mtry: int,
    max_leaves: int,
    importance: bool = False,
) -> tuple[Floats, Floats]:
    """Learn `target`, given for the rows `train`, and predict every row.

    Also returns two importances for each variable, as means over the trees: the rise in out-of-bag
    squared error when it is shuffled (0 unless `importance`), and the sum of squares that its
    splits remove. The predictions do not depend on `importance`.
    """
    from gofport.methods.bagoft.forest_kernel import forest

    return forest(
        features.values,
        features.levels,
        features.order,
        train,
        target,
        np.uint64(seed),
        trees,
        min(mtry, len(features.levels)),
        min(max_leaves, len(train)),
        importance,
    )
