"""BAGofT: replayed on R's splits and forests, and compared with R end to end in distribution."""

from dataclasses import replace
from typing import Any

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.methods.bagoft.forest import Features
from gofport.methods.bagoft.procedure import bagoft, carry_out, plan
from gofport.model.core import Model
from gofport.parity.references.reference import Difference, Reference

_KNOWN = (
    Difference("saturated-training", "fits a saturated model", "refuses"),
    Difference("separated-training", "completely separated training fit", "answers"),
    Difference("factor-preselection", "cannot preselect among factors", "answers"),
    Difference("unseen-level", "has new level|factors with 2 or more levels", "answers"),
)


class _Recorded:
    """Plays the random stream and the forest from R's record. A forest's seed is its number."""

    seed = origin = None

    def __init__(self, inputs: dict[str, Floats], n: int) -> None:
        self._scores = inputs["scores"].reshape(-1, n)
        self._trains = iter(inputs["train"].astype(np.int64).reshape(len(self._scores), -1))
        self._outcomes = iter(inputs.get("outcomes", np.empty(0)).reshape(-1, n))
        self._numbers = iter(range(len(self._scores)))
        self.given = np.empty((len(self._scores), 4))

    def sample(self, n: int, size: int | None = None, replace: bool = False) -> Ints:
        return next(self._trains)

    def bernoulli(self, p: Any, size: int | None = None) -> Any:
        return next(self._outcomes)

    def uniform(self, size: Any = None) -> Floats:
        return np.array([0.0, next(self._numbers) / 2**32])

    def forest(
        self, features: Features, train: Ints, target: Floats, seed: int, **options: int
    ) -> tuple[Floats, Floats]:
        self.given[seed] = target @ target, options["trees"], options["mtry"], options["max_leaves"]
        return self._scores[seed], np.ones((len(features.levels), 2))


def _replay(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    if not inputs:  # R gave no answer
        options["extra"] = np.zeros((model.n, options.pop("noise", 0)))
        return bagoft(model, **options)
    simulations = options.pop("simulations")
    del options["rng"]
    if options.pop("noise", 0):
        options["extra"] = inputs["noise"].reshape(-1, model.n).T
    names, procedure = plan(model, **options)
    record = _Recorded(inputs, model.n)
    procedure = replace(procedure, forest=record.forest)
    result = carry_out(model, names, procedure, simulations, "mean", record)
    return vars(result) | {
        "training_size": procedure.training_size,
        "forest_inputs": record.given,
        "groups": np.concatenate([labels + 1 for labels, _ in result._groups]),
        "terms": np.concatenate([terms for _, terms in result._groups]),
        "share_selected": result.importance["mse_increase"],
    }


def _samples(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    """Four times as many independent values as R drew, since they cost far less here."""
    count = 4 * options.pop("draws")
    if options.pop("null", False):
        return bagoft(model, splits=1, simulations=count, **options)
    stream = options.pop("rng")
    _, procedure = plan(model, splits=count, **options)
    splits = list(procedure.run(model.y, model.p, 0, stream))
    first = np.array([split.importance[0] for split in splits])
    return {
        "statistic": [split.terms.sum() for split in splits],
        "df": [len(split.terms) for split in splits],
        "mse_increase": first[:, 0],
        "purity_increase": first[:, 1],
    }


def _package(function: str, **more: Any) -> Reference:
    return Reference("BAGofT", function, "BAGofT::BAGofT", **more)


REFERENCES = {
    "bagoft": (
        _package(
            "replay",
            level="replay",
            options=({"seed": 1, "splits": 1, "simulations": 0},),
            variants=(
                {"seed": 2, "splits": 1, "simulations": 0, "noise": 4},
                {
                    "seed": 3,
                    "splits": 1,
                    "simulations": 0,
                    "validation_size": 90,
                    "min_group_size": 20,
                    "max_groups": 12,
                    "trees": 5,
                    "mtry": 2,
                    "max_leaves": 4,
                },
            ),
            max_rows=1000,
            differences=_KNOWN,
            compute=_replay,
        ),
        _package(
            "replay",
            level="replay",
            options=({"seed": 4, "splits": 3, "simulations": 4},),
            only=("lbw_a_factor",),
            compute=_replay,
        ),
        _package(
            "splits",
            level="statistical",
            options=({"seed": 5, "draws": 200},),
            only=("lbw_a_factor", "multi", "interaction_pronounced", "quadratic_pronounced"),
            compute=_samples,
        ),
        _package(
            "bootstrap",
            level="statistical",
            options=({"seed": 6, "draws": 200, "null": True},),
            only=("interaction_pronounced",),
            compute=_samples,
        ),
    ),
}
