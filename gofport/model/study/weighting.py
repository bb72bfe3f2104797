"""How rows of data become the weighted observations of a design."""

from dataclasses import dataclass, replace

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.model.counts import Counts
from gofport.model.study.survey import Survey


@dataclass(frozen=True, eq=False)
class Weighting:
    """The `survey`'s observations come from the rows `source`, or with None, one from each row."""

    survey: Survey
    source: Ints | None = None
    notes: tuple[str, ...] = ()

    @property
    def _events(self) -> Floats:
        return self.survey.trials * self.survey.whole.is_event[self.survey.at]

    def totals(self, rows: int) -> tuple[Floats, Floats]:
        """The weighted events and trials in each of so many rows."""
        events, trials = self._events, self.survey.trials
        if self.source is None:
            return events, trials
        totals = [np.bincount(self.source, each, rows) for each in (events, trials)]
        events, trials = np.array(totals, dtype=np.float64)
        return events, trials

    def apply(self, rows: Counts) -> Counts:
        """The rows' risks, design and variables, for each weighted observation."""
        rows = rows if self.source is None else rows.take(self.source)
        weighted = {"events": self._events, "trials": self.survey.trials}
        return replace(rows, **weighted, sampling=self.survey, frequency=None)  # type: ignore[arg-type]
