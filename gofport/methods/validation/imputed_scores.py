"""Score tests of the level and slope of the risks in each group of imputed data sets."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from math import inf, log, sqrt

import numpy as np
from scipy.special import log_ndtr

from gofport.common.types import Floats, Ints
from gofport.methods.shared.imputer import (
    Imputer,
    imputer_of,
    main_effects,
    rubins_factor,
    units_of,
)
from gofport.methods.shared.swings import Swings, steadied
from gofport.methods.validation.cases import Cases
from gofport.methods.validation.domain_scores import Domains, two_tails
from gofport.methods.validation.grouping import Groups
from gofport.model.frame import Variable
from gofport.model.study.imputed import Imputed
from gofport.model.study.sample import Layout
from gofport.model.study.survey import Survey


def _with_weights_error(design: Imputed, parts: Floats) -> Floats:
    """The rows' parts in a score, with those that they have through estimated weights."""
    found = []
    for rows, own in zip(design.parts, design.within, strict=True):
        found.append(parts[rows])
        if isinstance(own, Survey) and own.whole.has_estimated_weights:
            whole = np.bincount(own.at, parts[rows], len(own.whole)).astype(np.float64)
            found[-1] = own.whole.corrected(whole)[own.at]
    return design.gathered(found)


@dataclass(frozen=True, eq=False)
class StackScores(Domains):
    """The imputation model is taken to have a main effect of the `groups` and the `variables`.

    With `variables` of None it may have any shape, and scores get the whole of Rubin's variance.
    """

    groups: Groups
    variables: Iterable[Variable] | None

    @property
    def _design(self) -> Imputed:
        assert isinstance(self.cases.sampling, Imputed)
        return self.cases.sampling

    @cached_property
    def _residuals(self) -> Floats:
        return self.cases.residuals * self.cases.is_uncertain

    @cached_property
    def _units(self) -> tuple[Layout, Ints]:
        return units_of(self._design)

    @cached_property
    def _imputer(self) -> Imputer:
        cases = self.cases
        labels = (Variable(c.name, 1.0 * c.codes, c.labels) for c in self.groups.columns)
        named = (each[cases.rows] for each in main_effects(chain(labels, self.variables or ())))
        overall = [np.ones(len(cases.p)), np.where(cases.is_uncertain, cases.eta, 0.0)]
        effects = chain(overall, named)
        return imputer_of(self._design, effects, cases.trials, self._weights, self._residuals)

    def _parts(self, part: Cases, column: Floats) -> tuple[Floats, Floats]:
        """Each row's part in a column's score, without and with that through estimated weights."""
        plain, rows = column * self._residuals, self._places[part.rows]
        if not (isinstance(part.sampling, Imputed) and part.sampling.is_censored):
            return plain, _with_weights_error(self._design, plain)
        plain[rows] = column[rows] * part.residuals  # its own weights
        parts = plain.copy()
        parts[rows] = _with_weights_error(part.sampling, plain[rows])
        return plain, parts

    def _tested(self, part: Cases, swings: Swings, column: Floats) -> float | None:
        basis = np.zeros((0, len(self._weights))) if self.basis is None else self.basis
        if (left := self._left_of(part, column, basis)) is None:
            return None
        (layout, people), m = self._units, self._design.imputations
        plain, parts = self._parts(part, left)
        if self.variables is not None:
            parts = parts + (self._imputer.pulls @ left) @ self._imputer.influence
        totals = np.bincount(people, parts).astype(np.float64)
        score, seen = abs(plain.sum()), float(np.sum(layout.deviations(totals) ** 2))
        if not (seen > 0 and score > 0):
            return 0.0
        more = 0.0
        if self.variables is None:
            means = np.bincount(people, plain)[people] / m
            missing = np.sum((plain - means) ** 2) * m * m / (m - 1.0)
            more = float(missing * rubins_factor(np.array(seen), np.array(missing), m))
        seen += more
        # What the imputation does to the variance of complete data, and so to the working one.
        ratio = (totals @ totals + more) / (m * plain @ plain)
        working = float(ratio * m * self._swings.variances @ left**2)
        noise = float(ratio**2 * m**3 * self._swings.unsteadiness @ left**4)
        if part.df < inf:
            return two_tails(score, seen, working, noise, part.df)
        variance = steadied(np.array([seen]), np.array([working]), np.array([noise]), inf)[0]
        return log(2.0) + float(log_ndtr(-score / sqrt(variance)))
