"""A scenario: how to draw data, and which model to fit to them."""

import hashlib
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import to_array_or_pandas, to_floats, to_vector
from gofport.common.errors import InputError
from gofport.common.types import Floats, Ints
from gofport.inputs.dispatch import as_model
from gofport.inputs.from_arrays import frame_from_arrays
from gofport.model.frame import Frame, Variable, row_starts
from gofport.numerics.grouping import run_lengths


def generator(*key: object) -> np.random.Generator:
    """The random stream that belongs to `key`. Checkpoints rely on this never changing."""
    digest = hashlib.sha256("\0".join(map(str, key)).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest[:16], "little")))


@dataclass(frozen=True, eq=False)
class Scenario:
    """A way to draw data for `gofport.simulate`.

    Parameters
    ----------
    name
        The label in the results. With the seed, it determines the draws.
    draw
        `draw(rng, n)` returns `(X, risk)`: the covariates of the model to fit, as `gofport.fit`
        takes them, and each row's true risk. It must take all its randomness from `rng`, a numpy
        Generator. The outcomes are drawn from the risks, and the fit has an intercept.
    null
        Whether the fitted model is right, so that a rejection rate is a size and not a power.
    description
        A line for people to read.

    Examples
    --------
    >>> from scipy.special import expit
    >>> def cubic(rng, n):
    ...     x = rng.normal(size=n)
    ...     return x, expit(x**3)
    >>> Scenario("cubic", cubic)
    Scenario(name='cubic', null=False)
    """

    name: str
    draw: Callable[[np.random.Generator, int], tuple[Any, Any]] = field(repr=False)
    _: KW_ONLY
    null: bool = False
    description: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"A scenario's name must be some text, not {self.name!r}.")
        if not callable(self.draw):
            raise InputError(f"draw must be a function of (rng, n), not {self.draw!r}.")
        if not isinstance(self.null, bool):
            raise InputError(f"null must be True or False, not {self.null!r}.")

    @classmethod
    def from_model(cls, model: Any, *, name: str = "model") -> "Scenario":
        """The null scenario in which a gofport or statsmodels logit fit is the truth.

        At the model's own size the covariates stay as they are. At any other, its observations
        are drawn with replacement.
        """
        fit = as_model(model)
        if not fit.is_logit_fit:
            raise InputError(
                f"A scenario needs a maximum-likelihood logit fit: {fit.origin.why_not_fitted}."
            )
        single = fit.observations
        design = single.design
        frame = Frame(
            events=fit.y,
            columns=design.columns,
            names=tuple(design.names[at] for at in design.kept),
            # Fitting lists an offset as the last variable, and will do so again.
            variables=single.variables if design.offset is None else single.variables[:-1],
            offset=design.offset,
        )
        own = frame
        if single.source is not None:
            starts = row_starts(single.source, single.frequency)
            trials = run_lengths(starts, fit.n).astype(np.float64)
            own = replace(_take(frame, starts), trials=trials)
        return cls(name, _Rows(own, frame, fit.p), null=True, description=fit.formula or "")


@dataclass(frozen=True, eq=False)
class _Rows:
    """Draws a fitted model's `own` rows, which may count trials, or its single observations."""

    own: Frame
    observations: Frame
    risk: Floats

    def __call__(self, rng: np.random.Generator, n: int) -> tuple[Frame, Floats]:
        if n == len(self.risk):
            return self.own, self.risk
        rows = rng.integers(len(self.risk), size=n)
        return _take(self.observations, rows), self.risk[rows]


def _take(frame: Frame, rows: Ints) -> Frame:
    return replace(
        frame,
        columns=frame.columns.take(rows, axis=1),
        variables=tuple(variable.take(rows) for variable in frame.variables),
        offset=None if frame.offset is None else frame.offset[rows],
    )


def own_size(scenario: Scenario) -> int | None:
    """The size of the model that the scenario was made from, if any."""
    return len(scenario.draw.risk) if isinstance(scenario.draw, _Rows) else None


def draw_frame(scenario: Scenario, rng: np.random.Generator, n: int) -> tuple[Frame, Floats]:
    """One data set, ready to fit, and its true risks."""
    drawn = scenario.draw(rng, n)
    try:
        if not isinstance(drawn, tuple) or len(drawn) != 2:
            raise InputError("draw must return the pair (X, risk).")
        X, risk = drawn[0], to_vector("risk", drawn[1])
        if len(risk) != n:
            raise InputError(f"draw returned {len(risk):,} risks for n = {n:,}.")
        if risk.min() < 0 or risk.max() > 1:
            raise InputError(
                f"Risks must lie from 0 to 1, but run from {risk.min():g} to {risk.max():g}. "
                "If they are log odds, apply scipy.special.expit."
            )
        return _frame(X, (rng.random(n) < risk).astype(np.float64)), risk
    except InputError as error:
        raise InputError(f"Scenario {scenario.name!r}: {error}") from None


def _frame(X: Any, y: Floats) -> Frame:
    if isinstance(X, Frame):
        if X.trials is not None:
            y = np.add.reduceat(y, (np.cumsum(X.trials) - X.trials).astype(np.int64))
        return replace(X, events=y)
    X = to_array_or_pandas("X", X)
    if len(X) != len(y):
        raise InputError(f"draw returned {len(X):,} rows of X for n = {len(y):,}.")
    if isinstance(X, pd.Series | pd.DataFrame) or X.ndim > 2:
        # Stand-in outcomes, since a draw with no events is a failed fit and not bad input.
        return replace(frame_from_arrays(X, np.arange(len(y)) % 2), events=y)
    covariates = to_floats("X", X).reshape(len(y), -1).T
    columns = np.ones((len(covariates) + 1, len(y)))
    columns[1:] = covariates
    names = [f"x{at}" for at in range(1, len(columns))]
    pairs = zip(names, columns[1:], strict=True)
    variables = tuple(Variable(name, x) for name, x in pairs if x[0] != x[-1] or np.ptp(x) > 0)
    return Frame(y, columns, ("Intercept", *names), variables)


def fingerprint(scenario: Scenario, sizes: tuple[int, ...]) -> list[float]:
    """Random projections of trial draws, which tell a changed scenario from the same one.

    They are numbers and not a hash, so that rounding on another machine is not a change.
    """

    def project(n: int) -> list[float]:
        totals = np.zeros(2)
        for trial in range(3):
            rng = generator("fingerprint", n, trial)
            frame, risk = draw_frame(scenario, rng, n)
            rows = [
                *frame.columns,
                *(row for row in (frame.offset, frame.trials) if row is not None),
            ]
            rows += [np.full(n, len(variable.levels or ())) for variable in frame.variables]
            # arcsinh keeps a column in large units from drowning the others.
            totals[0] += sum(np.arcsinh(row) @ (rng.random(len(row)) - 0.5) for row in rows)
            totals[1] += risk @ (rng.random(n) - 0.5)
        return totals.tolist()

    if not same_fingerprint(project(min(sizes)), project(min(sizes))):
        raise InputError(
            f"Scenario {scenario.name!r} gave different data for the same seed. "
            "Its draw function must take all its randomness from its rng argument."
        )
    own = own_size(scenario)
    return [value for n in sorted({*sizes, own or sizes[0]}) for value in project(n)]


def same_fingerprint(first: list[float], second: list[float]) -> bool:
    """Whether two fingerprints agree up to rounding."""
    return len(first) == len(second) and np.allclose(first, second, rtol=1e-10, atol=1e-9)
