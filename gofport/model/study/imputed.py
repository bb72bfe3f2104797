"""The design of imputed data sets that are held as one stack of rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Bools, Floats, Ints
from gofport.model.sampling import ONE_CLUSTER, Outcomes, Sampling
from gofport.model.study.survey import Survey

ABSENT = "In some imputations nobody is in this group, so nothing can be pooled."


@dataclass(frozen=True, eq=False, kw_only=True)
class Imputed(Sampling):
    """Each row is one of the `people` in one of the imputed `sets`, which are numbered from 0.

    `within` has the design of each set's rows, in their order. Shares and means of the stack are
    averages over the sets. It has no variance of its own: estimate in each set, and pool.
    `clusters` are the people, or else their clusters.
    """

    sets: Ints
    people: Ints
    within: tuple[Sampling, ...]
    columns: tuple[str, ...] = ()  # the names of those that told the sets and the people

    @property
    def imputations(self) -> int:
        """The number of sets."""
        return len(self.within)

    @cached_property
    def parts(self) -> list[Ints]:
        """The rows of each set."""
        ends = np.cumsum(np.bincount(self.sets, minlength=self.imputations))
        return np.split(np.argsort(self.sets, kind="stable"), ends[:-1])

    def gathered(self, values: list[Floats]) -> Floats:
        """A value for each row of the stack, from those for the rows of each set."""
        found = np.empty(len(self.sets))
        found[np.concatenate(self.parts)] = np.concatenate(values)
        return found

    @cached_property
    def _places(self) -> Ints:
        """Each row's position in its own set."""
        return self.gathered([np.arange(float(len(part))) for part in self.parts]).astype(np.int64)

    def _some(self, rows: Ints | Bools | slice, is_group: bool) -> "Imputed":
        sets, places = self.sets[rows], self._places[rows]
        within = tuple(
            (each.group if is_group else each.take)(places[sets == at])
            for at, each in enumerate(self.within)
        )
        clusters = None if self.clusters is None else self.clusters[rows]
        return replace(self, clusters=clusters, sets=sets, people=self.people[rows], within=within)

    def take(self, rows: Ints | Bools | slice) -> "Imputed":
        """The design of some of the rows, which need not be the same people in every set."""
        return self._some(rows, is_group=False)

    def group(self, rows: Ints | Bools | slice) -> "Imputed":
        """As `take`, with any censoring estimated within the group, in each set."""
        return self._some(rows, is_group=True)

    @property
    def is_weighted(self) -> bool:
        """Whether the sets' rows have weights."""
        return self.within[0].is_weighted

    @property
    def prevalence(self) -> float | None:
        """The population's rate of events, for a case-control sample."""
        return self.within[0].prevalence

    @property
    def shift(self) -> float:
        """What sampling cases and controls adds to the log odds, on average over the sets."""
        return float(np.mean([each.shift for each in self.within]))

    def unweighted(self) -> "Imputed":
        """The design without its weights and strata."""
        return replace(self, within=tuple(each.unweighted() for each in self.within))

    @property
    def is_censored(self) -> bool:
        """Whether the weights allow for censoring."""
        return any(each.is_censored for each in self.within)

    @property
    def obstacle(self) -> str:
        """Why nothing can be estimated from some set, if so."""
        if not all(map(len, self.parts)):
            return ABSENT
        return next(filter(None, (each.obstacle for each in self.within)), "")

    @property
    def _surveys(self) -> list[Survey]:
        return [each for each in self.within if isinstance(each, Survey)]

    @cached_property
    def weights(self) -> Floats:
        """Each row's sampling weight in its own set, where the sets have weights."""
        return self.gathered([each.weights for each in self._surveys])

    @cached_property
    def trials(self) -> Floats:
        """What each row's outcome counts for in its own set, where the sets have weights."""
        return self.gathered([each.trials for each in self._surveys])

    def unit_count(self, rows: Outcomes) -> int:
        """The number of clusters, or else of people, in the first set."""
        first = self.within[0]
        return len(self.parts[0]) if first.is_simple else first.unit_count(rows)

    def cautions(self, rows: Outcomes) -> tuple[str, ...]:
        """What a reader of an interval from these rows must be told."""
        return (ONE_CLUSTER,) * (self._cluster_count == 1 < len(self.parts[0]))

    def _is_by_cluster(self, rows: Outcomes) -> bool:
        raise NotApplicableError("This has no pooled form for imputed data sets.")


def survey_in(sampling: Sampling) -> Survey | None:
    """The design of weighted rows, which for imputed data is that of the first set."""
    own = sampling.within[0] if isinstance(sampling, Imputed) else sampling
    return own if isinstance(own, Survey) else None
