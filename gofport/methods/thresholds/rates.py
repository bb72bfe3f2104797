"""The rate of events in groups of weighted rows, with design-based intervals."""

from math import nan

import numpy as np
import pandas as pd

from gofport.common.types import Ints
from gofport.methods.thresholds.shares import with_wilson
from gofport.methods.validation.cases import Cases

NOT_FOLLOWED = "Where nobody in a group was followed to the horizon, its risk is unknown."
_COLUMNS = ("n", "events", "risk", "observed", "lower", "upper")


def rates_in(cases: Cases, starts: Ints, level: float) -> pd.DataFrame:
    """For each run of rows: its people and events, their mean risk, and the rate with its interval.

    Under censoring the rate is the group's own Kaplan-Meier or Aalen-Johansen risk, or else NaN.
    """
    rows = []
    for start, end in zip(starts, np.append(starts[1:], len(cases.p)), strict=True):
        group = cases.group(slice(start, end))
        rate = (nan, nan, nan) if group.sampling.obstacle else with_wilson(group, level)
        rows.append((group.count, group.seen, np.average(group.p, weights=group.people), *rate))
    return pd.DataFrame(rows, columns=_COLUMNS)
