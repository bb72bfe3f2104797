"""A study's columns beside a statsmodels fit, and whether the fit's weights are the study's."""

from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import check_same_index, index_of, marked, to_array_or_pandas, to_vector
from gofport.common.errors import InputError
from gofport.common.types import Bools, Floats
from gofport.inputs.designs.sampling import are_proportional, read_sampling
from gofport.inputs.designs.study import Study, require_weights
from gofport.inputs.libraries.statsmodels_rows import has_trials_as_weights, weights_of
from gofport.inputs.libraries.statsmodels_variables import column_of

_AS_RISKS = "To validate its risks under another design, pass the outcomes and those, as (y, p)."


def complete_in(spec: Any) -> Bools:
    """For each row that statsmodels was given, whether it was kept."""
    missing = np.array(getattr(spec.data, "missing_row_idx", ()), dtype=np.int64)
    return ~marked(missing, len(spec.exog) + len(missing))


def columns_for(spec: Any, study: Study) -> dict[str, pd.Series]:
    """The study's columns, with every row that the fit was given. Those it dropped may be empty."""
    complete = complete_in(spec)
    found = {k: _whole(spec, k, v, complete) for k, v in study.columns.items() if v is not None}
    if (weights := found.get("sampling_weights")) is not None:
        require_weights(weights[complete])
        kept = to_vector("sampling_weights", weights[complete])
        found["sampling_weights"] = padded(kept, complete).fillna(0.0)
    for role, column in found.items():
        if missing := int(column[complete].isna().sum()):
            raise InputError(
                f"{role} is missing in {missing:,} of the rows that the model was fitted to. Give "
                "them labels, or fit the model without them."
            )
    if "cluster" in found:
        read_sampling(found["cluster"][complete])  # which refuses a lone cluster
    return found


def padded(kept: Any, complete: Bools) -> pd.Series:
    """The values of the rows that were kept, with gaps for the others."""
    return pd.Series(kept).set_axis(np.flatnonzero(complete)).reindex(range(len(complete)))


def _whole(spec: Any, role: str, given: Any, complete: Bools) -> pd.Series:
    values = _named(spec, role, given, complete) if isinstance(given, str) else given
    values, labels = to_array_or_pandas(role, values), spec.data.row_labels
    if values.shape[1:] not in ((), (1,)):
        raise InputError(f"{role} must be one column, but its shape is {values.shape}.")
    own = index_of(values)
    column = values if isinstance(values, pd.Series) else pd.Series(np.ravel(values))
    if len(column) == len(complete):
        check_same_index("the model's data", labels, role, None if own is None else own[complete])
        return column.reset_index(drop=True)
    if len(column) == complete.sum():
        check_same_index("the model's data", labels, role, own)
        return padded(column, complete)
    kept = f", of which it kept {complete.sum():,}" * (not complete.all())
    raise InputError(
        f"{role} has {len(column):,} rows, but the model was given {len(complete):,}{kept}. Take "
        "it from the same table as the model's data."
    )


def _named(spec: Any, role: str, name: str, complete: Bools) -> pd.Series:
    """The table's column: all of it, as dropped rows were sampled too, if it is still in order."""
    kept, table = column_of(spec, name, role), spec.data.frame
    whole = pd.DataFrame(table) if isinstance(table, dict) else to_array_or_pandas("data", table)
    is_in_order = len(whole) == len(complete) and whole[name][complete].equals(kept)
    return whole[name] if is_in_order else kept


def study_weights_in(spec: Any, study: Study) -> tuple[str, ...] | None:
    """The names of those of the fit's weights that are the study's, or None if it ignored them."""
    if study.sampling_weights is None and study.prevalence is None:
        return ()
    own, wanted = weights_of(spec), _wanted(spec, study)
    for names in (tuple(own), *((name,) for name in own)):
        if are_proportional(
            np.prod([np.ones(len(wanted)), *(own[k] for k in names)], axis=0), wanted
        ):
            return names
    if not own or has_trials_as_weights(spec):
        return None
    which = " times ".join(own)
    if study.sampling_weights is not None:
        raise InputError(
            f"This fit's {which} are not proportional to sampling_weights, so it is not the fit "
            f"under that design. Pass the weights that it was fitted with. {_AS_RISKS}"
        )
    if study.prevalence is not None and own_sampling_weights(spec) is not None:
        raise InputError(
            f"This fit's {which} do not weight its cases to a prevalence of {study.prevalence:g}, "
            f"but to {np.average(spec.endog, weights=own_sampling_weights(spec)):.8g}. {_AS_RISKS}"
        )
    return None


def _wanted(spec: Any, study: Study) -> Floats:
    """The weights that the study gives the fit's rows."""
    if study.sampling_weights is not None:
        return study.sampling_weights.to_numpy()[complete_in(spec)]
    is_case = np.asarray(spec.endog) > 0
    sizes = np.where(is_case, is_case.sum(), (~is_case).sum())
    return np.where(is_case, study.prevalence, 1.0 - study.prevalence) / sizes


def own_sampling_weights(spec: Any) -> Floats | None:
    """The fit's weights, if they can be neither trials nor counts of people."""
    own = weights_of(spec)
    are_counts = all(name == "freq_weights" and (each % 1 == 0).all() for name, each in own.items())
    return None if are_counts or has_trials_as_weights(spec) else np.prod([*own.values()], axis=0)
