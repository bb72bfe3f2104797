"""The rows that each refit is fitted to, and those that it leaves out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from gofport.common.errors import InputError, NotApplicableError, TooLargeError
from gofport.common.types import Bools, Floats, Ints
from gofport.model.core import Model
from gofport.numerics.rstream import MAX_SEED, Stream

Method = Literal["bootstrap", ".632", "crossvalidation"]
Weights = tuple[Floats, Floats]  # how often each row's events and non-events count

_MOST_DRAWN_SINGLY = 200_000  # trials of count data


class Split(NamedTuple):
    """A resample, or all but a fold, and the observations that it lacks."""

    fitted: Weights
    unseen: Weights


def is_drawn_singly(model: Model) -> bool:
    """Whether the observations are few enough to be listed one by one."""
    return model.counts.trials is None or model.n <= _MOST_DRAWN_SINGLY


@dataclass(eq=False)
class Splits:
    """`count` splits of the model's clusters, or else its observations, as R draws them."""

    model: Model
    method: Method
    count: int
    stream: Stream
    _omitted: list[np.ndarray] = field(default_factory=list, init=False, repr=False)  # as bits

    def __post_init__(self) -> None:
        model, units = self.model, self.model.cluster_count
        if units < 2:
            raise NotApplicableError(
                "Any two of these rows may be linked, as in one cluster, so none can be held out."
            )
        if self.method == "crossvalidation":
            most = units if model.is_dependent else units // 2
            if not 2 <= self.count <= most:
                what = f"{units:,} clusters" if model.is_dependent else f"{units:,} observations"
                raise InputError(
                    f"In a cross-validation, resamples is the number of folds. With {what} it "
                    f"must be from 2 to {most:,}, not {self.count:,}."
                )
        if self.method == ".632" and self._is_pooled:
            raise TooLargeError(
                f"The .632 method follows each trial, and {model.n:,} are past its limit of "
                f"{_MOST_DRAWN_SINGLY:,}. The bootstrap and cross-validation take any number."
            )

    @property
    def noun(self) -> str:
        """What a note calls them."""
        return "folds" if self.method == "crossvalidation" else "resamples"

    @property
    def _is_pooled(self) -> bool:
        return not (self.model.is_dependent or is_drawn_singly(self.model))

    def __iter__(self) -> Iterator[Split]:
        if self._is_pooled:
            return self._of_counts()
        return self._folds() if self.method == "crossvalidation" else self._resamples()

    def weights(self) -> Floats:
        """Each split's weight in a mean, once all have been drawn.

        For .632 each cluster, or else each observation, counts once, shared equally among the
        resamples that omit it. Only the ratios of the weights matter.
        """
        if self.method != ".632":
            return np.ones(self.count)
        omissions = np.zeros(self.model.cluster_count)
        for is_omitted in self._omissions():
            omissions += is_omitted
        shares = 1.0 / np.maximum(omissions, 1.0)
        return np.array([shares[is_omitted].sum() for is_omitted in self._omissions()])

    def _omissions(self) -> Iterator[Bools]:
        """Which units each .632 resample left out, unpacked for one resample at a time."""
        for bits in self._omitted:
            yield np.unpackbits(bits, count=self.model.cluster_count).view(np.bool_)

    def _resamples(self) -> Iterator[Split]:
        """Each resample draws as many units as there are, with replacement."""
        units = self.model.cluster_count
        self._omitted.clear()
        for _ in range(self.count):
            times = np.bincount(self.stream.sample(units, replace=True), minlength=units)
            is_omitted = times == 0
            if self.method == ".632":
                self._omitted.append(np.packbits(is_omitted))
            yield Split(self._by_row(times), self._by_row(is_omitted))

    def _folds(self) -> Iterator[Split]:
        """Each fold is a run of the shuffled units. Those of clusters hold each exactly once."""
        units = self.model.cluster_count
        cut = _runs_end_to_end if self.model.is_dependent else _runs_of_mean_length
        for fold in cut(self.stream.sample(units), self.count):
            is_held = np.zeros(units, dtype=np.bool_)
            is_held[fold] = True
            yield Split(self._by_row(~is_held), self._by_row(is_held))

    @cached_property
    def _given(self) -> Weights:
        return self.model.counts.events, self.model.counts.others

    @cached_property
    def _cells(self) -> Ints:
        """Each observation's row, with the non-events' after the events'."""
        rows = len(self.model.counts)
        return self.model.counts.spread(np.arange(rows)) + rows * (self.model.y == 0)

    def _by_row(self, times: np.ndarray) -> Weights:
        model, (events, others) = self.model, self._given
        if model.is_dependent:
            times = times[model.sampling.units]
        elif model.counts.trials is not None:
            return _halves(np.bincount(self._cells, times, minlength=2 * len(events)))
        return events * times, others * times

    def _of_counts(self) -> Iterator[Split]:
        """Splits of very many trials. Which of them a resample omits is not followed."""
        generator = np.random.default_rng(int(self.stream.uniform() * MAX_SEED))
        given = np.concatenate(self._given)
        left = given.astype(np.int64)
        for at in range(self.count):
            if self.method == "crossvalidation":
                fold = generator.binomial(left, 1.0 / (self.count - at))
                left -= fold
                yield Split(_halves(given - fold), _halves(fold))
            else:
                drawn = generator.multinomial(self.model.n, given / self.model.n)
                yield Split(_halves(drawn), _halves(np.zeros(len(given))))


def _runs_end_to_end(order: Ints, count: int) -> list[Ints]:
    """Runs of about one length, which hold each item exactly once."""
    return np.split(order, [at * len(order) // count for at in range(1, count)])


def _runs_of_mean_length(order: Ints, count: int) -> list[Ints]:
    """Evenly spaced runs, as rms's folds are. Rounding can leave them overlapping, or apart."""
    length = len(order) / count
    starts = [round(at * length) for at in range(count)]
    return [order[start : round(start + length)] for start in starts]


def _halves(cells: np.ndarray) -> Weights:
    events, others = cells.astype(np.float64).reshape(2, -1)
    return events, others
