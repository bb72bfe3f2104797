"""Whether a gross error in the risks' level or spread accounts for a misfit on new data.

Scores measure small departures. Under a gross one every subgroup looks off, and one of them may
look worse than the whole, so likelihoods decide between them.
"""

from functools import reduce

import numpy as np

from gofport.common.types import Floats
from gofport.methods.scan.rows import Rows
from gofport.methods.scan.search import Search
from gofport.numerics.fitting.irls import Problem, fit_one
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import deviance_terms, expit

_GROSS = 100.0  # of deviance, that a new level and slope remove
_CHOSEN = 16.0  # of deviance, that the best of the search's members may remove by chance


class Overall:
    """The risks with a new level and slope, as a rival to each member of the search."""

    def __init__(self, data: Rows, search: Search) -> None:
        self.data, self.search, self.inner = data, search, data.weights > 0
        self.deviance = self._deviance_with(data.eta)
        self.is_gross = self._deviance(data.eta[self.inner]) - self.deviance > _GROSS

    def beats(self, member: int) -> bool:
        """Whether a slope does about as well as this member, each beside a new level."""
        return self._deviance_with(self._values(member)) > self.deviance - _CHOSEN

    def leaves(self, member: int) -> bool:
        """Whether this member still shows a misfit, beside a new level and slope."""
        return self._deviance_with(self.data.eta, self._values(member)) < self.deviance - _CHOSEN

    def _values(self, member: int) -> Floats:
        shapes = [shape[axis.codes] for axis, shape in self.search.shapes(member)]
        if member < len(self.search.parts):
            return reduce(np.multiply, shapes, np.ones(len(self.data)))
        return np.clip(np.sum(shapes, axis=0), 0.0, 1.0)

    def _deviance(self, eta: Floats) -> float:
        events, trials = self.data.events[self.inner], self.data.trials[self.inner]
        return float(deviance_terms(events, trials, expit(eta), expit(-eta)).sum())

    def _deviance_with(self, *columns: Floats) -> float:
        """The deviance once a level and these columns are fitted, on top of the log odds."""
        data, inner = self.data, self.inner
        design = np.array([np.ones(len(data)), *columns])[:, inner]
        trials = None if data.n == len(data) and data.swings is None else data.trials[inner]
        basis = whiten(design, None, 1e-7).basis
        problem = Problem(basis, data.events[inner], trials, data.eta[inner])
        return self._deviance(problem.predictor(fit_one(problem)[0]))
