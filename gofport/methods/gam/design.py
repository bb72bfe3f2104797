"""The model matrix of the GAM, with a diagonal penalty and no redundant column."""

from dataclasses import dataclass
from itertools import combinations, islice, product

import numpy as np
from scipy.linalg import eigh, qr

from gofport.common.types import Floats, Ints
from gofport.methods.gam.basis import Smooth, thin_plate
from gofport.numerics.threads import thread_map

_EPS = np.finfo(float).eps
_START_WEIGHT = 3 / 16  # the binomial variance at the first guesses of a risk, 1/4 and 3/4
_START_EDF = 0.4  # rough degrees of freedom for each penalised coefficient, at the start
_MAX_STARTS = 4


@dataclass(frozen=True)
class Design:
    """Coefficient j bears the penalty `exp(rho) @ penalties[:, j]` times its square.

    Each row of `starts` is a `rho` from which mgcv may begin its search; usually there is one.
    """

    matrix: Floats
    penalties: Floats
    starts: Floats


def smooth_terms(variables: int) -> list[tuple[int, ...]]:
    """Each variable alone, then each pair."""
    return [(index,) for index in range(variables)] + list(combinations(range(variables), 2))


def build_design(continuous: Floats, parametric: Floats, counts: Floats) -> Design:
    """Join an intercept, the `parametric` columns and the smooths of the centred `continuous`."""
    terms = smooth_terms(continuous.shape[1])
    smooths: list[Smooth] = []
    for smooth in thread_map(lambda term: thin_plate(continuous, counts, term), terms):
        if len(smooth.variables) == 2:
            smooth = _side_constrained(smooth, smooths, counts)
        if smooth.penalty.any():
            smooths.append(smooth)

    varying = np.column_stack([parametric, continuous])
    varying = varying[:, np.ptp(varying, axis=0) > 0]
    blocks = [np.column_stack([np.ones(len(counts)), _orthonormal(varying - varying.mean(axis=0))])]
    spectra = []
    for smooth in smooths:
        bent = _penalised(smooth)
        values, vectors = eigh(smooth.penalty[np.ix_(bent, bent)])
        # Centring leaves an exact constant out, so these columns' penalty has full rank.
        spectra.append(np.maximum(values, _EPS * values[-1]))
        blocks.append(smooth.columns[:, bent] @ vectors)

    edges = np.cumsum([block.shape[1] for block in blocks])
    penalties = np.zeros((len(smooths), edges[-1]))
    for index, spectrum in enumerate(spectra):
        penalties[index, edges[index] : edges[index + 1]] = spectrum
    versions = product(*([s] if s.twin is None else [s, s.twin] for s in smooths))
    starts = [_starting_values(version, counts) for version in islice(versions, _MAX_STARTS)]
    return Design(np.hstack(blocks), penalties, np.log(starts))


def _penalised(smooth: Smooth) -> Ints:
    diagonal = np.diag(smooth.penalty)
    return np.flatnonzero(diagonal > _EPS**0.8 * diagonal.max())


def _orthonormal(columns: Floats) -> Floats:
    """An orthonormal basis of the columns' span, which leaves out aliased ones."""
    if not columns.size:
        return columns
    q, r, _ = qr(columns / np.linalg.norm(columns, axis=0), mode="economic", pivoting=True)
    return q[:, np.abs(np.diag(r)) > 1e-11]


def _side_constrained(pair: Smooth, earlier: list[Smooth], counts: Floats) -> Smooth:
    """Drop the columns of s(a, b) that earlier smooths of a or b already span.

    These are the two straight lines, and more when a and b take few combinations of values.
    """
    related = [s.columns for s in earlier if set(s.variables) & set(pair.variables)]
    joint = np.column_stack([np.ones(len(counts)), *related, pair.columns[:, :-2]])
    joint *= np.sqrt(counts)[:, None]
    own = pair.columns.shape[1] - 2
    triangle = np.zeros((joint.shape[1], joint.shape[1]))
    triangle[: len(joint)] = np.linalg.qr(joint, mode="r")
    remainder, order = qr(triangle[-own:, -own:], mode="r", pivoting=True)
    negligible = np.sqrt(_EPS * counts.sum())
    # The two lines count among the trailing columns, as zeros.
    trailing = [np.abs(remainder[j:, j:]).sum() / (own + 2 - j) ** 2 for j in range(own)]
    keep = np.sort(order[np.array(trailing) >= negligible])
    return Smooth(pair.variables, pair.columns[:, keep], pair.penalty[np.ix_(keep, keep)])


def _starting_values(smooths: tuple[Smooth, ...], counts: Floats) -> Floats:
    """Smoothing parameters at which each penalty is about as strong as the data.

    They share one power of ten: the largest that leaves `_START_EDF` to the mean coefficient.
    """
    if not smooths:
        return np.empty(0)
    balance, strength = [], []
    for smooth in smooths:
        bent = _penalised(smooth)
        information = _START_WEIGHT * counts @ smooth.columns[:, bent] ** 2
        penalty = np.diag(smooth.penalty)[bent]
        balance.append(information.mean() / penalty.mean())
        strength.append(balance[-1] * penalty / information)
    powers = 10.0 ** np.arange(-20, 21)
    edf = (1 / (1 + np.outer(powers, np.concatenate(strength)))).mean(axis=1)
    return np.array(balance) * powers[edf >= _START_EDF][-1]
