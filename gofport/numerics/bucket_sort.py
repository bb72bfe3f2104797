"""A stable sort in linear time for values that are spread fairly evenly, such as log odds."""

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.numerics.jit import kernel

_MOVES_PER_VALUE = 16  # past this, the values are too clumped for buckets


@kernel()
def _sort_rows(values: Floats, order: Ints) -> None:
    n = values.shape[1]
    bucket, ranked = np.empty(n, np.int64), np.empty(n)
    for at in range(len(values)):
        row, places = values[at], order[at]
        low = high = row[0]
        for value in row:
            low, high = min(low, value), max(high, value)
        scale = (2 * n - 1) / max(high - low, 1e-290)
        ends = np.zeros(2 * n + 1, np.int32)
        for index in range(n):
            bucket[index] = int((row[index] - low) * scale)
            ends[bucket[index] + 1] += 1
        for index in range(2 * n):
            ends[index + 1] += ends[index]
        for index in range(n):
            place = ends[bucket[index]]
            ends[bucket[index]] = place + 1
            places[place], ranked[place] = index, row[index]
        moves = 0
        for index in range(1, n):  # insertion sort, which only has to work within buckets
            value, source, place = ranked[index], places[index], index
            while place > 0 and ranked[place - 1] > value:
                ranked[place], places[place] = ranked[place - 1], places[place - 1]
                place -= 1
            ranked[place], places[place] = value, source
            moves += index - place
            if moves > _MOVES_PER_VALUE * n:
                places[0] = -1
                break


def bucket_order(values: Floats) -> Ints:
    """`np.argsort(values, axis=1, kind="stable")` for finite values."""
    order = np.empty(values.shape, dtype=np.int64)
    _sort_rows(np.ascontiguousarray(values), order)
    clumped = order[:, 0] < 0
    order[clumped] = np.argsort(values[clumped], axis=1, kind="stable")
    return order
