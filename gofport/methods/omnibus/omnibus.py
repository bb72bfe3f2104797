"""One verdict from three complementary score tests, calibrated by one parametric bootstrap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from gofport.common.cost import Usual, check_size
from gofport.common.errors import NotApplicableError
from gofport.common.options import check_count
from gofport.common.types import Floats
from gofport.methods.omnibus.score_batch import score_pvalues
from gofport.methods.shared.added import new_directions
from gofport.methods.shared.bootstrap import Refits, as_observed, failure_caution, resample
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.numerics.devices import resolve_device
from gofport.numerics.irls_batch import Gram
from gofport.numerics.rstream import RandomState, as_stream

_INTERACTING = 8  # the most columns whose pairs are tested
_TIE = 1e-7  # p-values this close, relatively, are the same one
_MAX_N = Usual(200_000)

Member = Callable[[Refits, Floats], Floats]  # asymptotic p-values, from refits and their weights


@dataclass(frozen=True, kw_only=True, eq=False)
class OmnibusResult(Result):
    """`statistic` is the smallest of the members' own bootstrap p-values, which are `unadjusted`.

    `adjusted` has each member's p-value after allowing for the others. The least is `pvalue`.
    """

    adjusted: Mapping[str, float]
    unadjusted: Mapping[str, float] = field(repr=False)


def _link(model: Model) -> Member | None:
    """Stukel's joint score test. Its two columns change with each refit."""

    basis, k = model.basis, len(model.basis)
    gram = Gram(basis, resolve_device("cpu"))

    def tails(eta: Floats) -> list[Floats]:
        square = eta * eta
        upper = square * (eta > 0)
        return [upper, square - upper]

    def pvalues(refits: Refits, weights: Floats) -> Floats:
        information, scores = (
            np.zeros((len(weights), k + 2, k + 2)),
            np.empty((len(weights), k + 2)),
        )
        information[:, :k, :k], scores[:, :k] = gram(weights), refits.residuals @ basis.T
        for at, column in enumerate(tails(refits.eta), k):  # the two never overlap
            weighted = column * weights
            information[:, at, :k] = information[:, :k, at] = weighted @ basis.T
            information[:, at, at] = np.vecdot(weighted, column)
            scores[:, at] = np.vecdot(column, refits.residuals)
        return score_pvalues(information, scores, 2)

    return pvalues if len(new_directions(model, np.array(tails(model.eta)))) else None


def _fixed(model: Model, columns: list[Floats]) -> Member | None:
    """The score test for adding these columns."""
    added = new_directions(model, np.array(columns).reshape(-1, model.n))
    if not len(added):
        return None
    rows = np.concatenate([model.basis, added])
    gram = Gram(rows, resolve_device("cpu"))
    return lambda refits, weights: score_pvalues(
        gram(weights), refits.residuals @ rows.T, len(added)
    )


def _members(model: Model) -> tuple[dict[str, Member], tuple[str, ...]]:
    design = model.design
    varies = np.flatnonzero(np.ptp(design.columns, axis=1) > 0)
    centred = design.covariates - design.covariates.mean(axis=1, keepdims=True)
    wald = np.abs(design.coefficients) / model.standard_errors.to_numpy()[list(design.kept)]
    strongest = np.sort(np.argsort(-wald[varies], kind="stable")[:_INTERACTING])
    notes: tuple[str, ...] = ()
    if len(strongest) < len(varies):
        notes = (f"Interactions are tested among the {_INTERACTING} columns with the largest |z|.",)
    members = {
        "link": _link(model),
        "curvature": _fixed(model, list(centred**2)),
        "interactions": _fixed(model, [a * b for a, b in combinations(centred[strongest], 2)]),
    }
    return {name: member for name, member in members.items() if member is not None}, notes


def _share_at_most(values: Floats, limits: Floats) -> Floats:
    return np.searchsorted(np.sort(values), limits * (1.0 + _TIE), side="right") / len(values)


@method
def omnibus(
    model: Model, *, resamples: int = 999, rng: RandomState = None, max_n: int = _MAX_N
) -> OmnibusResult:
    """Look for three kinds of misfit at once, with one controlled chance of a false alarm.

    Each member is a score test for adding terms to the model:

    - "link": Stukel's two terms, for a wrong shape along the linear predictor;
    - "curvature": the square of each covariate, for a bend that the predictor may hide;
    - "interactions": the product of each pair of covariates (of the eight with the largest |z|).

    A member with nothing to add is left out. Every member is computed on the same parametric
    bootstrap resamples, and the smallest of their p-values is ranked among the resamples' smallest
    (Westfall and Young's single-step method). The choice of members is gofport's own, and the
    reference is in-house R.

    Null hypothesis: the model gives every row its true risk.

    Assumptions: independent rows, and a maximum-likelihood logit fit.

    How to read it: a small p-value is evidence of misfit, and `adjusted` says which member found
    it. Misfit of another kind can go unseen.

    Parameters
    ----------
    resamples
        The size of the bootstrap. The p-value is at least about 3 / `resamples`.
    rng
        An integer seed, an `RStream`, a numpy Generator, or None for a fresh seed.
    max_n
        The most observations to accept. Unless it is given, it is lower for many columns.

    References
    ----------
    .. [1] Westfall, P. H. and Young, S. S. (1993). "Resampling-Based Multiple Testing: Examples and
       Methods for p-Value Adjustment." Wiley.
    .. [2] Stukel, T. A. (1988). "Generalized logistic models." Journal of the American Statistical
       Association 83(402), 426-431.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> list(gofport.omnibus(model, rng=1).adjusted)
    ['link', 'curvature', 'interactions']
    """
    resamples, rank = check_count("resamples", resamples), model.design.rank

    def seconds(rows: int) -> float:
        each = rows * (1e-7 + 3.5e-8 * rank + 1.15e-9 * rank**2) + 1e-8 * rank**3
        return min(resamples, 999) * each

    instead = (
        "giviti_internal and hosmer_lemeshow"
        if rank > 20
        else "stukel_score and information_matrix"
    )
    check_size(model.n, rank, max_n, seconds, f"{instead}, which need no bootstrap")
    members, notes = _members(model)
    if not members:
        raise NotApplicableError("The model is saturated: no term can be added to it.")
    cpu, stream = resolve_device("cpu"), as_stream(rng)
    seed = stream.origin

    def asymptotic(refits: Refits) -> Floats:
        weights = refits.risk * (1.0 - refits.risk)
        return np.column_stack([member(refits, weights) for member in members.values()])

    observed = asymptotic(as_observed(model, cpu))
    pooled = np.vstack([observed, resample(model, asymptotic, resamples, stream, cpu, "omnibus")])
    ranks = np.column_stack([_share_at_most(column, column) for column in pooled.T])
    smallest = ranks.min(axis=1)
    adjusted = _share_at_most(smallest, ranks[0])
    failed = resamples + 1 - len(pooled)
    if smallest[0] * len(pooled) < 1.5:
        notes += (
            "No resample was as extreme as the data: more resamples would lower the p-value.",
        )
    return OmnibusResult(
        test="omnibus",
        statistic=float(smallest[0]),
        pvalue=float(adjusted.min()),
        notes=failure_caution(failed, resamples) + notes,
        seed=seed,
        resamples=resamples,
        failed=failed,
        null_distribution=smallest[1:],
        adjusted=dict(zip(members, adjusted.tolist(), strict=True)),
        unadjusted=dict(zip(members, ranks[0].tolist(), strict=True)),
    )
