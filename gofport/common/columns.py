"""Line up users' columns: lengths, indexes, missing values and number types."""

from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.common.options import check_choice
from gofport.common.types import Bools, Floats, Ints

_MADE_UP = "gofport made this index up"


def to_array_or_pandas(name: str, values: Any) -> Any:
    """A pandas object as it is, another library's table or column in pandas, else an array."""
    if isinstance(values, pd.Series | pd.DataFrame):
        return values
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return positional(pd.Series(values))
    if hasattr(values, "to_pandas"):
        return positional(values.to_pandas())
    if hasattr(values, "toarray"):
        return values.toarray()
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), None, values.data)  # type: ignore[call-overload]
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array: {error}") from error
    if array.ndim == 0:
        raise InputError(f"{name} must be an array or a column, not {type(values).__name__}.")
    # numpy turns a list that mixes text with numbers or NaN into text.
    is_text_list = array.dtype.kind == "U" and not isinstance(values, np.ndarray)
    return np.asarray(values, dtype=object) if is_text_list else array


def positional(values: Any) -> Any:
    """Mark an index that the conversion made up, so that it is not compared with real ones."""
    values.attrs[_MADE_UP] = True
    return values


def line_up(inputs: dict[str, Any], nan_policy: str) -> tuple[dict[str, Any], int]:
    """Check that the inputs pair up row by row, and apply `nan_policy`.

    Inputs that are None stay None. Returns the inputs and the number of rows dropped.
    """
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    given = {
        name: to_array_or_pandas(name, values)
        for name, values in inputs.items()
        if values is not None
    }
    check_pairing(given)
    missing = {name: rows for name, values in given.items() if (rows := _missing(values)).any()}
    dropped = 0
    if missing:
        if nan_policy == "raise":
            places = [text for name in missing for text in _describe_missing(name, given[name])]
            raise InputError(
                f"Missing values in {', '.join(places)}. Fill them in, "
                'or pass nan_policy="omit" to drop those rows.'
            )
        incomplete = np.logical_or.reduce(list(missing.values()))
        dropped = int(incomplete.sum())
        if incomplete.all():
            raise InputError(f"Every row has a missing value, in {' or '.join(missing)}.")
        given = {name: values[~incomplete] for name, values in given.items()}
    return inputs | given, dropped


def check_pairing(given: dict[str, Any]) -> None:
    """Raise unless the inputs have one length, and those with an index have the same one."""
    lengths = {name: len(values) for name, values in given.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"The inputs have different lengths: {listed} rows.")
    if not any(lengths.values()):
        raise InputError("The data are empty: there are no rows.")
    indexed = [(name, index) for name in given if (index := index_of(given[name])) is not None]
    for name, index in indexed[1:]:
        check_same_index(*indexed[0], name, index)


def index_of(*inputs: Any) -> pd.Index | None:
    """The first index among the inputs that the user gave them."""
    for values in inputs:
        if isinstance(values, pd.Series | pd.DataFrame) and _MADE_UP not in values.attrs:
            return values.index
    return None


def check_same_index(name: str, index: Any, other_name: str, other: Any) -> None:
    """Raise if both have an index and the two differ."""
    if index is not None and other is not None and not index.equals(other):
        raise InputError(
            f"The indexes of {name} and {other_name} differ, so their rows may not belong "
            "together. Align them with .reindex(), or pair them by position with .to_numpy()."
        )


def complete_rows(*inputs: Any) -> Bools:
    """Which rows `line_up` keeps."""
    flags = [_missing(to_array_or_pandas("", each)) for each in inputs if each is not None]
    return ~np.logical_or.reduce(flags)


def marked(positions: Ints, total: int) -> Bools:
    """A flag for each of `total` rows, which is set at these positions."""
    flags = np.zeros(total, dtype=bool)
    flags[positions] = True
    return flags


def _missing(values: Any) -> Bools:
    flags = np.asarray(pd.isna(values))
    if flags.ndim == 1:
        return flags
    if not flags.any():
        return np.zeros(len(flags), dtype=bool)
    return np.asarray(flags.reshape(len(flags), -1).any(axis=1))


def _describe_missing(name: str, values: Any) -> list[str]:
    if isinstance(values, pd.DataFrame):
        counts = [(repr(column), count) for column, count in values.isna().sum().items() if count]
    else:
        counts = [(name, _missing(values).sum())]
    return [f"{label} ({count:,} of {len(values):,} rows)" for label, count in counts]


def dropped_note(dropped: int) -> tuple[str, ...]:
    """The note that says how many incomplete rows were left out."""
    rows = "1 row" if dropped == 1 else f"{dropped:,} rows"
    return (f"Dropped {rows} with missing values.",) if dropped else ()


def to_floats(name: str, values: Any) -> Floats:
    """A float64 copy, if every value is a finite real number."""
    if np.asarray(values).dtype.kind in "cmM":
        raise InputError(f"{name} must be real numbers, not {np.asarray(values).dtype}.")
    try:
        floats = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}.") from error
    if not np.isfinite(floats).all():
        bad = np.count_nonzero(~np.isfinite(floats))
        raise InputError(f"{name} has {bad:,} values that are infinite or undefined.")
    return floats


def to_vector(name: str, values: Any) -> Floats:
    """As `to_floats`, for a single column."""
    floats = to_floats(name, values)
    if floats.ndim == 2 and floats.shape[1] == 1:
        return floats[:, 0]
    if floats.ndim != 1:
        raise InputError(f"{name} must be one column, but its shape is {floats.shape}.")
    return floats


def to_counts(name: str, values: Any) -> Floats:
    """As `to_vector`, for whole numbers that are not negative."""
    counts = to_vector(name, values)
    whole = np.rint(counts)
    bad = (np.abs(counts - whole) > 1e-8 * np.maximum(whole, 1.0)) | (whole < 0)
    if bad.any():
        raise InputError(
            f"{name} must be whole numbers of at least 0, but one is {counts[bad][0]:g}. "
            "If they are survey weights, pass them as sampling_weights=."
        )
    return whole
