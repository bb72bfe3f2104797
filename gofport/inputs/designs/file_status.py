"""A file's column of statuses, whose codes may have labels that say what they mean."""

from numbers import Real

import pandas as pd

from gofport.common.errors import InputError, listing
from gofport.inputs.designs.follow_up import means_censored


def has_codes(labels: dict[object, str]) -> bool:
    """Whether these value labels are those of numbers."""
    return any(isinstance(code, Real) for code in labels)


def as_status(column: pd.Series, labels: dict[object, str], notes: list[str]) -> pd.Series:
    """The codes, unless a label says that one other than 0 is censored, and then the labels."""
    if column.dtype == "category" and all(str(v).isdecimal() for v in column.cat.categories):
        return column.astype(object).astype(float)
    if column.dtype.kind != "f":
        return column
    names = {code: labels.get(code) for code in sorted(column.dropna().unique())}
    if not (named := [f"{code:g} is {label!r}" for code, label in names.items() if label]):
        return column
    censored = [code for code, label in names.items() if label and means_censored(label)]
    if set(censored) <= {0.0}:
        notes.append(f"In {column.name!r}, {', '.join(named)}. The code 0 is read as censored.")
        return column
    if len(names) > 2 and 0.0 in names and 0.0 not in censored:
        raise InputError(
            f"In the status {column.name!r}, the code 0 means censored, but so does the label "
            f"{listing([names[code] for code in censored])}: {', '.join(named)}. Give all who are "
            "censored the code 0."
        )
    return column.map({code: label or f"{code:g}" for code, label in names.items()})
