"""The inner loop: draw, fit, test and count."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isnan
from typing import Any

from gofport.catalogue import tests as all_tests
from gofport.common.errors import FitError, GofportError, NotApplicableError
from gofport.model.core import Model
from gofport.model.fitting import fit_frame
from gofport.model.frame import Frame
from gofport.numerics.threads import single_threaded
from gofport.simulation.scenario import Scenario, draw_frame, generator
from gofport.simulation.selection import Choice


@dataclass(frozen=True)
class Job:
    """All that a worker needs to know about one scenario."""

    scenario: Scenario
    choices: list[Choice]
    seed: int
    alpha: float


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
        # Without simulations, BAGofT's statistic is the splits' p-value, which the thesis uses.
        return result.statistic < alpha if result.test == "bagoft" else result.reject
    if isnan(result.pvalue):
        raise GofportError(f"{result.test} returned an undefined p-value.")
    return result.pvalue < alpha


def _fit(frame: Frame) -> Model:
    """A user's data are checked for both outcomes before they are fitted, but a draw is not."""
    trials = len(frame.events) if frame.trials is None else frame.trials.sum()
    if not 0 < frame.events.sum() < trials:
        raise FitError("The drawn outcomes are all alike, so the model has no estimate.")
    return fit_frame(frame)


def replicate(job: Job, n: int, start: int, stop: int) -> Tally:
    """Run replications `start` to `stop` - 1 of the scenario at size `n`."""
    name, count = job.scenario.name, len(job.choices)
    tally = Tally(name, n, start, stop, 0, [0] * count, [0] * count, [""] * count)
    tests = [(choice.label, *_bind(choice, job.alpha)) for choice in job.choices]
    with single_threaded():
        for replication in range(start, stop):
            key = (job.seed, name, n, replication)
            frame, _ = draw_frame(job.scenario, generator("data", *key), n)
            try:
                model = _fit(frame)
            except FitError as error:
                tally.failed_fits += 1
                for at in range(count):
                    tally.skip(at, str(error))
                continue
            for at, (label, test, is_random) in enumerate(tests):
                stream = {"rng": generator("test", *key, label)} if is_random else {}
                try:
                    tally.rejections[at] += bool(_rejects(test(model, **stream), job.alpha))
                except NotApplicableError as refusal:
                    tally.skip(at, str(refusal))
                except (GofportError, ArithmeticError, ValueError) as error:
                    error.add_note(f"In {label}: {name}, n = {n}, replication {replication}.")
                    raise
    return tally
