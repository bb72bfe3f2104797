"""BAGofT: replayed on R's splits and forests, and compared with R end to end in distribution.

With a partition function in place of the forest, it is compared for the same seed.

The statistical level compares 200 splits in R with 800 here (200 for the importances), under right
and wrong models. A classifier's refits are not compared with R. tests/methods/bagoft/test_bagoft.py
shows that the replay and that level fail when the residuals, the trees' size or the grouping is
wrong.
"""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from gofport.common.types import Floats, Ints
from gofport.methods.bagoft import procedure
from gofport.methods.bagoft.forest import Features
from gofport.methods.bagoft.learners import Logit
from gofport.methods.bagoft.partition import BagoftTraining
from gofport.methods.bagoft.splits import Procedure
from gofport.model.core import Model
from gofport.numerics.rstream import RStream
from gofport.parity.references.reference import Reference
from gofport.parity.references.shared import adapted

_CALL = "BAGofT::BAGofT"
_ONE_COVARIATE = (
    "A column that nothing uses is added where there is one covariate, as it fails there."
)
_OVERHEARD = (
    "The script listens in on its splits, forests and draws, and gives it raw residuals where "
    f"asked. {_ONE_COVARIATE}"
)
_REPAIRED = f"{_OVERHEARD} The training fit and the preselection are the script's own."


class _Recorded(RStream):
    """Plays the random draws and the forests from R's record, and notes what they were asked.

    A split's seed is its number.
    """

    def __init__(self, inputs: dict[str, Floats], n: int) -> None:
        super().__init__(0)
        self._scores = inputs["scores"].reshape(-1, n)
        self._risks = inputs.get("risks", np.empty(0)).reshape(-1, n)
        self._trains = iter(inputs["train"].astype(np.int64).reshape(len(self._scores), -1))
        self._outcomes = iter(inputs.get("outcomes", np.empty(0)).reshape(-1, n))
        self._numbers = iter(range(len(self._scores)))
        self.asked: dict[str, Any] = {"forest_inputs": np.full((len(self._scores), 4), np.nan)}

    def sample(self, n: int, size: int | None = None, replace: bool = False) -> Ints:
        self.asked["training_size"] = np.nan if replace else size
        return _next(self._trains)

    def bernoulli(self, p: Any, size: int | None = None) -> Any:
        self.asked["null_risks"] = p
        return _next(self._outcomes)

    def uniform(self, size: Any = None) -> Any:
        return np.array([0.0, _next(self._numbers) / 2**32])

    def risks(self, fit: Callable[..., tuple[Floats, bool]]) -> Callable[..., tuple[Floats, bool]]:
        """The learner's `fit`, but with R's risks for the splits that R found separated."""

        def either(learner: Logit, y: Floats, train: Ints, seed: int) -> tuple[Floats, bool]:
            given = self._risks[seed]
            return fit(learner, y, train, seed) if np.isnan(given[0]) else (given, False)

        return either

    def forest(
        self, features: Features, train: Ints, target: Floats, seed: int, **options: int
    ) -> tuple[Floats, Floats]:
        sizes = (options[name] for name in ("trees", "mtry", "max_leaves"))
        self.asked["forest_inputs"][seed] = target @ target, *sizes
        self.asked["forest_variables"] = len(features.levels)
        return self._scores[seed], np.ones((len(features.levels), 2))


class _ExhaustedError(Exception):
    """gofport asked for more draws than R made."""


def _next(draws: Any) -> Any:
    drawn = next(draws, None)
    if drawn is None:
        raise _ExhaustedError
    return drawn


def _replay(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    """`bagoft` itself, with only its random stream and its forest taken from R."""
    noise = options.pop("noise", 0)
    if "scores" not in inputs:  # R has no result
        return procedure.bagoft(model, **options)
    if noise:
        options["extra"] = inputs["noise"].reshape(-1, model.n).T
    record = options["rng"] = _Recorded(inputs, model.n)
    with ExitStack() as patches:
        patches.enter_context(
            patch.object(procedure, "Procedure", partial(Procedure, forest=record.forest))
        )
        if "risks" in inputs:
            patches.enter_context(patch.object(Logit, "risks", record.risks(Logit.risks)))
        try:
            result = procedure.bagoft(model, **options)
        except _ExhaustedError:
            return {}
    return (
        vars(result)
        | record.asked
        | {
            "groups": np.concatenate([labels + 1 for labels, _ in result._groups]),
            "terms": np.concatenate([terms for _, terms in result._groups]),
            "share_selected": result.importance["mse_increase"],
        }
    )


def _samples(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    """As many importances as R drew, and four times as many statistics, which cost less here."""
    count = 4 * options.pop("draws")
    if options.pop("null", False):
        return procedure.bagoft(model, splits=1, simulations=count, **options)
    splits = procedure.bagoft(model, splits=count, simulations=0, **options).splits
    singles = (
        procedure.bagoft(model, splits=1, simulations=0, **options) for _ in range(count // 4)
    )
    first = np.array([result.importance.to_numpy()[0] for result in singles])
    return dict(splits) | {"mse_increase": first[:, 0], "purity_increase": first[:, 1]}


def _quartiles(training: BagoftTraining, validation: pd.DataFrame) -> Any:
    return np.digitize(validation.iloc[:, 0], np.quantile(training.X.iloc[:, 0], [0.25, 0.5, 0.75]))


def _halves(training: BagoftTraining, validation: pd.DataFrame) -> Any:
    numbers = training.X.select_dtypes("number")
    name = numbers.columns[np.abs(np.corrcoef(numbers.T, training.residuals**2)[-1, :-1]).argmax()]
    return np.where(validation[name] > numbers[name].median(), "high", "low")


def _excess(training: BagoftTraining, validation: pd.DataFrame) -> Any:
    too_many = np.bincount(_quartiles(training, training.X), training.y - training.p, 4) > 0
    return too_many[_quartiles(training, validation)]


def _grid(training: BagoftTraining, validation: pd.DataFrame) -> Any:
    first = training.X.iloc[:, 0]
    edges = [-np.inf, *np.arange(-8, 9) / 2, np.inf]
    return pd.cut((validation.iloc[:, 0] - first.mean()) / first.std(), edges)


# BAGofT_partition.R has the same functions, and says what each does.
_PARTITIONS = {"quartiles": _quartiles, "halves": _halves, "excess": _excess, "grid": _grid}


def _own_partition(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    partition = _PARTITIONS.get(options.pop("partition", ""))
    result = procedure.bagoft(model, partition=partition, **options)
    return vars(result) | {"terms": np.concatenate([terms for _, terms in result._groups])}


_replayed = partial(
    adapted,
    "BAGofT",
    "replay",
    _CALL,
    _OVERHEARD,
    level="replay",
    compute=_replay,
    second=adapted("BAGofT_second", "replay", _CALL, _REPAIRED, level="replay", compute=_replay),
)
_ONCE = {"splits": 1, "simulations": 0}
_FEW = {"splits": 3, "simulations": 8}
_SPLITS: dict[str, Any] = {
    "level": "statistical",
    "options": ({"seed": 5, "draws": 200},),
    "compute": _samples,
}
_SIZES = {
    "validation_size": 90,
    "min_group_size": 20,
    "max_groups": 12,
    "trees": 5,
    "mtry": 2,
    "max_leaves": 4,
}

REFERENCES = {
    "bagoft": (
        Reference(
            "BAGofT",
            "splits",
            _CALL,
            only=("lbw_a_factor", "multi", "interaction_pronounced"),
            **_SPLITS,
        ),
        Reference(
            "BAGofT",
            "bootstrap",
            _CALL,
            level="statistical",
            options=({"seed": 6, "draws": 200, "null": True},),
            only=("interaction_pronounced",),
            compute=_samples,
        ),
        adapted(
            "BAGofT", "splits", _CALL, _ONE_COVARIATE, only=("quadratic_pronounced",), **_SPLITS
        ),
        _replayed(
            options=({"seed": 1} | _ONCE,),
            variants=({"seed": 2, "noise": 4} | _ONCE, {"seed": 3} | _ONCE | _SIZES),
            max_rows=1000,
        ),
        _replayed(
            options=(
                {"seed": 4, "splits": 3, "simulations": 4},
                {"seed": 7, "splits": 3, "simulations": 2, "combine": "median", "max_groups": 2},
                {
                    "seed": 8,
                    "splits": 2,
                    "simulations": 2,
                    "combine": "min",
                    "residuals": "raw",
                    "variables": ["age", "lwt"],
                },
            ),
            only=("lbw_a_factor",),
        ),
        Reference(
            "BAGofT_partition",
            "own_partition",
            f"{_CALL} with a parFun",
            level="same seed",
            options=(
                {"seed": 11, "partition": "quartiles"} | _FEW,
                {"seed": 12, "partition": "halves"} | _FEW,
                {"seed": 13, "partition": "excess", "validation_size": 50} | _FEW,
                {"seed": 14, "partition": "grid"} | _FEW,
            ),
            only=("lbw_a_factor", "lbw_b_grouped", "multi", "offset", "quadratic_pronounced"),
            compute=_own_partition,
        ),
    ),
}
