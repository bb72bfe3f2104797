"""What the imputation model adds to the sampling error of a score that is averaged over the sets.

Each person's mean part in such a score is independent of the others', given the imputation model.
But that model was estimated from the same people. If it is the usual one, with a main effect of the
outcome and of each variable, it has followed chance departures along those and no others. So each
person also acts on the score through those effects, as in Robins and Wang (2000). Rubin's rules
would allow for that along every shape, and so make a test of misfit far too cautious.

An imputer that copies values from donors, as predictive mean matching and trees do, does follow
every shape. It needs the whole of Rubin's variance.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gofport.common.errors import InputError
from gofport.common.types import Bools, Floats, Ints
from gofport.model.core import Model
from gofport.model.frame import Variable
from gofport.model.study.imputed import Imputed
from gofport.model.study.sample import Layout
from gofport.model.study.survey import Survey
from gofport.numerics.linalg import whiten

_MOST_MISSING = 0.9  # of the information on an effect, so that its inverse stays bounded
_MOST_ODDS = _MOST_MISSING / (1.0 - _MOST_MISSING)
_MOST_EFFECTS, _PEOPLE_EACH = 200, 5

MAIN_EFFECTS = (
    "The p-value assumes an imputation model of main effects. If it had interactions, or was "
    'fitted within groups, pass calibration="rubin".'
)


@dataclass(frozen=True, eq=False)
class Imputer:
    """Each main effect has a row, and each row of the stack a column.

    `pulls @ column` is how that column's score moves with each effect in the imputation model, and
    `influence` has each row's part in the estimates of those effects.
    """

    pulls: Floats
    influence: Floats


def check_rubin(calibration: str, model: Model) -> None:
    """Refuse Rubin's variance for data that are not imputed."""
    if calibration == "rubin" and not model.imputations:
        raise InputError('calibration="rubin" is for imputed data sets, given with imputation=.')


def main_effects(variables: Iterable[Variable]) -> Iterator[Floats]:
    """A column for each number, with its mean in any gaps, and for each level of a factor."""
    for variable in variables:
        values = variable.values
        if variable.levels is not None:
            yield from (1.0 * (values == at) for at in range(1, len(variable.levels)))
        elif values.ndim == 1 and not np.isnan(values).all():
            yield np.nan_to_num(values - np.nanmean(values))


def rubins_factor(seen: Floats, missing: Floats, m: int) -> Floats:
    """What multiple of a score's `missing` information raises its `seen` variance to Rubin's.

    Averaging over the sets took that information off the variance, where it should be added.
    """
    odds = missing / np.maximum(seen - missing / m, missing / _MOST_ODDS + 1e-300)
    return 2.0 + (1.0 + 1.0 / m) * odds


def _varying(design: Imputed, values: Floats) -> Bools:
    """Which rows are of people whose value differs between the sets."""
    values, some = np.nan_to_num(values), np.empty(design.people.max() + 1)
    some[design.people] = values
    differs = ~np.isclose(values, some[design.people], 1e-12, 0.0)
    return np.bincount(design.people, differs)[design.people] > 0


def may_have_donors(design: Imputed, variables: Iterable[Variable], risks: Floats) -> bool:
    """Whether a number's imputed values are copies of observed ones, or there is no telling."""
    is_seen = False
    for variable in variables:
        values = variable.values
        if (gone := _varying(design, values)).any():
            if variable.levels is None and np.isin(values[gone], values[~gone]).mean() > 0.5:
                return True
            is_seen = True
    return not is_seen and bool(_varying(design, risks).any())


def imputer_of(
    design: Imputed, effects: Iterable[Floats], trials: Floats, weights: Floats, residuals: Floats
) -> Imputer:
    """For as many of the `effects` as the people can bear. `weights` are the trials times p q."""
    m, people = design.imputations, design.people
    most = min(_MOST_EFFECTS, max(len(design.parts[0]) // _PEOPLE_EACH, 2))
    columns = np.array([each for each, _ in zip(effects, range(most), strict=False)])
    basis = whiten(columns, weights, 1e-7).basis
    own = basis * (residuals / np.where(trials > 0, trials, np.inf))
    own -= np.array([np.bincount(people, each)[people] for each in own]) / m
    pulls = own * residuals * (m / (m - 1.0))
    shares, directions = np.linalg.eigh((pulls @ basis.T + basis @ pulls.T) / 2.0)
    inverse = directions / (1.0 - shares.clip(0.0, _MOST_MISSING)) @ directions.T
    parts = basis * residuals
    parts -= np.outer(parts.sum(axis=1), trials / trials.sum())
    return Imputer(pulls, inverse @ parts)


def units_of(design: Imputed, *, is_by_design: bool = True) -> tuple[Layout, Ints]:
    """The sampling units of the people, and each row's place among those people."""
    first, rows = design.within[0], design.parts[0]
    places = np.zeros(design.people.max() + 1, dtype=np.int64)
    places[design.people[rows]] = np.arange(len(rows))
    if isinstance(first, Survey) and is_by_design:
        return first.layout, places[design.people]
    units = None if first.clusters is None else np.unique(first.clusters, return_inverse=True)[1]
    count = len(rows) if units is None else int(units.max()) + 1
    return Layout(units, np.zeros(count, dtype=np.int64), np.array([count])), places[design.people]
