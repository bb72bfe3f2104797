"""The rows of a statsmodels fit: what each one counts, and which depend on each other."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.common.types import Floats, Ints
from gofport.inputs.designs.sampling import linked
from gofport.inputs.libraries.pipelines import is_a
from gofport.inputs.outcome import Outcome, read_outcome
from gofport.model.sampling import INDEPENDENT, Sampling

_IF_SAMPLING = (
    "If they are a survey's weights, say so: pass them as sampling_weights=, with any strata= and "
    "cluster=."
)


def weights_of(spec: Any) -> dict[str, Floats]:
    """The weights that the fit used, by name, without any that are all 1."""
    names = ("var_weights", "freq_weights", "weights")[: 3 if is_a(spec, "GEE") else 2]
    given = {name: getattr(spec, name, None) for name in names if is_a(spec, "GLM")}
    found = {
        name: np.broadcast_to(values, len(spec.exog)).astype(np.float64)
        for name, values in given.items()
        if values is not None
    }
    return {name: values for name, values in found.items() if (values != 1).any()}


def has_trials_as_weights(spec: Any) -> bool:
    """Whether the outcome is a proportion, whose weights are then its trials."""
    return bool(np.all(getattr(spec, "n_trials", 1) == 1)) and not np.isin(spec.endog, (0, 1)).all()


def outcome_of(spec: Any, of_study: tuple[str, ...]) -> tuple[str, Outcome]:
    """The outcome's name, and its events in trials. The weights `of_study` count neither."""
    names = spec.endog_names
    name, values = names if isinstance(names, str) else names[0], np.array(spec.endog, dtype=float)
    trials, repeats, notes = _counts(spec, of_study)
    if trials is None and not np.isin(values, (0, 1)).all():
        raise InputError(
            f"This fit's outcome {name} holds fractions, and no numbers of trials. If they are "
            "proportions, fit a binomial GLM with the trials as var_weights."
        )
    if np.ndim(spec.data.endog) == 2 and trials is not None:
        counts = np.where(trials > 0, values, 0.0) * trials
        if not np.allclose(counts, np.rint(counts), rtol=1e-9):
            raise InputError(
                "This fit's counts of events are not whole. If they are weighted, fit the counts "
                "themselves with var_weights, and pass those as sampling_weights=."
            )
        outcome = read_outcome(name, counts, trials, frequency=repeats)._replace(notes=())
    else:
        outcome = read_outcome(name, values, trials, frequency=repeats)
    if is_a(spec, "MNLogit"):
        label = str(spec._ynames_map[1])
        coded = re.fullmatch(r"(.+)\[(.+)\]", label)
        name, event = coded.groups() if coded else (name, label)
    elif trials is None and name != names and (coded := re.fullmatch(r"(.+)\[(.+)\]", name)):
        name, event = coded.groups()
        notes += (f"The event is {name} = {event}: statsmodels takes a label's first level.",)
    else:
        event = outcome.event
    return name, outcome._replace(event=event, notes=outcome.notes + notes)


def _counts(
    spec: Any, of_study: tuple[str, ...]
) -> tuple[Floats | None, Floats | None, tuple[str, ...]]:
    """Each row's trials and frequency, None where all are 1, and notes."""
    if not is_a(spec, "GLM"):
        given = ("freq_weights", "var_weights", "weights", "exposure")
        ignored = " and ".join(name for name in given if getattr(spec, name, None) is not None)
        note = f"statsmodels ignores {ignored} in a {type(spec).__name__}, and so do these tests."
        return None, None, (note,) if ignored else ()
    own = {name: values for name, values in weights_of(spec).items() if name not in of_study}
    if np.ptp(own.get("weights", 1.0)) > 0:
        raise InputError(f"This GEE has weights. {_IF_SAMPLING}")
    ones, is_share = np.ones(len(spec.exog)), has_trials_as_weights(spec)
    trials = ones * getattr(spec, "n_trials", 1.0)
    weights, repeats = own.get("var_weights", ones), own.get("freq_weights", ones)
    if is_share and (weights == 1).all():
        weights, repeats = repeats, weights
    if (weights != 1).any():
        # Proportions weighted by their trials are counts. On other rows, these are analytic.
        if not is_share or not np.allclose(weights, np.rint(weights), rtol=1e-9):
            raise InputError(
                f"This fit has weights that are not trials. {_IF_SAMPLING} If a row stands for "
                "so many people, fit it with freq_weights."
            )
        trials = weights
    if (repeats != np.rint(repeats)).any():
        raise InputError(f"This fit has freq_weights that are not counts. {_IF_SAMPLING}")
    if (repeats == 1).all():
        return None if (trials == 1).all() else trials, None, ()
    note = (
        "freq_weights are taken as counts of equal rows. If they are survey weights, no test "
        "holds until they are passed as sampling_weights=."
    )
    return None if (trials == 1).all() else trials, repeats, (note,)


def declared_sampling(result: Any, outcome: Outcome) -> Sampling:
    """The rows' clusters, if the fit allows for dependence.

    Where any two rows may depend on each other, they are all one cluster.
    """
    spec, n = result.model, len(outcome.events)
    if is_a(spec, "GEE", "QIF"):
        return Sampling(_codes(spec.groups, n), f"the {type(spec).__name__}'s groups")
    if hasattr(spec, "exog_vc"):
        rows, effects = spec.exog_vc.nonzero()
        return Sampling(linked(rows, effects, n), "the model's random effects")
    kind = str(getattr(result, "cov_type", "")).lower()
    options = getattr(result, "cov_kwds", None) or {}
    if kind.startswith(("cluster", "hac", "nw-")):
        groups = options.get("groups")
        if groups is None and kind.endswith("panel"):  # a panel ends where time runs back
            time = np.asarray(options["time"])
            groups = np.cumsum(np.append(False, time[1:] < time[:-1]))
        if kind != "hac" or options.get("maxlags") != 0:
            return Sampling(_codes(groups, n), f"the fit's {kind} covariance")
    repeats = 1.0 if outcome.frequency is None else outcome.frequency
    has_trials = outcome.trials is not None and (outcome.trials > repeats).any()
    if has_trials and getattr(result, "scale", 1.0) != 1:
        return Sampling(np.arange(n), "the fit's dispersion, which ties a row's trials together")
    return INDEPENDENT


def _codes(groups: Any, n: int) -> Ints:
    """One grouping's codes, or the clusters that two crossed groupings make."""
    table = pd.DataFrame(np.asarray(groups if groups is not None else np.zeros(n)))
    if len(table) != n:
        table = table.T if table.shape[1] == n else pd.DataFrame(np.zeros(n))
    codes = [pd.factorize(table[at], use_na_sentinel=False)[0] + n * at for at in table]
    return linked(np.tile(np.arange(n), len(codes)), np.concatenate(codes), n)
