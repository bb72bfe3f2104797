"""The inner loop: draw, fit, test and count.

A test rejects when its p-value is below alpha. `lai_liu` has none, and makes its own decision at
that level. `bagoft` with no simulations rejects when its statistic is below it.

A data set depends only on the seed, the scenario's name, n and the replication's number, and a
random test's draws on those and its label. They are numpy's draws, and not R's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isnan
from typing import Any

from gofport.catalogue import tests as all_tests
from gofport.common.errors import FitError, GofportError, NotApplicableError
from gofport.inputs.fitting import fit_frame
from gofport.model.core import Model
from gofport.model.frame import Frame
from gofport.numerics.execution.threads import single_threaded
from gofport.numerics.fitting.irls import many_fits
from gofport.simulation.scenario import Scenario, draw_frame, generator
from gofport.simulation.selection import Choice

# The most replications that are held at once, and the most rows in all of them.
_BATCH, _BATCH_ROWS = 32, 20_000
_Bound = tuple[str, Callable[..., Any], bool]


@dataclass(frozen=True)
class Job:
    """All that a worker needs to know about one scenario."""

    scenario: Scenario
    choices: list[Choice]
    seed: int
    alpha: float
    is_long: bool = False  # whether compiled fits repay their loading


@dataclass
class Tally:
    """The counts of replications `start` to `stop` - 1. The lists have an entry for each test.

    `not_applicable` includes the failed fits, and `reasons` has the first cause of it, or "".
    """

    scenario: str
    n: int
    start: int
    stop: int
    failed_fits: int
    rejections: list[int]
    not_applicable: list[int]
    reasons: list[str]

    def skip(self, test: int, reason: str) -> None:
        """Count a replication in which the test at this position gave no answer."""
        self.not_applicable[test] += 1
        self.reasons[test] = self.reasons[test] or reason.strip()


def _bind(choice: Choice, alpha: float) -> tuple[Callable[..., Any], bool]:
    """The test as a function of a model, and whether it takes `rng`."""
    entry = all_tests()[choice.test]
    shared = {"sample": "internal", "alpha": alpha}
    options = {key: value for key, value in shared.items() if key in entry.options} | choice.options
    function: Any = entry.function
    if "bootstrap" in options:
        return partial(function, **options), options["bootstrap"] is not None
    return partial(function.__wrapped__, **options), entry.is_random


def _rejects(result: Any, alpha: float) -> bool:
    if result.pvalue is None:
        by_statistic = all_tests()[result.test].statistic_is_pvalue
        return result.statistic < alpha if by_statistic else result.reject
    if isnan(result.pvalue):
        raise GofportError(f"{result.test} returned an undefined p-value.")
    return result.pvalue < alpha


def _fit(frame: Frame) -> Model | str:
    """The fitted draw, or why it has no fit."""
    # A user's data are checked for both outcomes before they are fitted, but a draw is not.
    trials = len(frame.events) if frame.trials is None else frame.trials.sum()
    if not 0 < frame.events.sum() < trials:
        return "The drawn outcomes are all alike, so the model has no estimate."
    try:
        return fit_frame(frame)
    except FitError as error:
        return str(error)


def replicate(job: Job, n: int, start: int, stop: int) -> Tally:
    """Run replications `start` to `stop` - 1 of the scenario at size `n`."""
    count = len(job.choices)
    tally = Tally(job.scenario.name, n, start, stop, 0, [0] * count, [0] * count, [""] * count)
    tests = [(choice.label, *_bind(choice, job.alpha)) for choice in job.choices]
    batch = min(max(_BATCH_ROWS // n, 1), _BATCH)
    with single_threaded(), many_fits(job.is_long):
        for first in range(start, stop, batch):
            _count_batch(job, tests, range(first, min(first + batch, stop)), tally)
    return tally


def _count_batch(job: Job, tests: list[_Bound], replications: range, tally: Tally) -> None:
    """Take each step for all the replications in turn, while its code is in the processor's cache.

    On small samples that is much faster than taking one replication through every test.
    """
    name, n = tally.scenario, tally.n
    cell = (job.seed, name, n)
    frames = [draw_frame(job.scenario, generator("data", *cell, r), n)[0] for r in replications]
    models = list(map(_fit, frames))
    tally.failed_fits += sum(isinstance(model, str) for model in models)
    for at, (label, test, is_random) in enumerate(tests):
        for replication, model in zip(replications, models, strict=True):
            if isinstance(model, str):
                tally.skip(at, model)
                continue
            stream = {"rng": generator("test", *cell, replication, label)} if is_random else {}
            try:
                tally.rejections[at] += bool(_rejects(test(model, **stream), job.alpha))
            except NotApplicableError as refusal:
                tally.skip(at, str(refusal))
            except (GofportError, ArithmeticError, ValueError) as error:
                error.add_note(f"In {label}: {name}, n = {n}, replication {replication}.")
                raise
