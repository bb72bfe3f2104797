"""Read numbers as people write them, each to the nearest double."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gofport.common.types import Floats

_GAPS = " '\u2019\xa0\u202f\u2009"
# Full-width, Arabic and Persian digits, with their decimal marks and signs.
_OTHER_SCRIPTS = {
    zero + digit: str(digit) for zero in (0xFF10, 0x660, 0x6F0) for digit in range(10)
} | {0xFF0E: ".", 0xFF0C: ",", 0xFF0D: "-", 0xFF0B: "+", 0xFF05: "%", 0x66B: ".", 0x66C: ","}
_CURRENCY = "[$€£¥]"
_UNIT = r"[\pL°][\pL°²³/.23]*"
_SPACE = "[ \xa0\u202f]?"


def _pattern(decimal: str) -> str:
    point, other = (r"\.", ",") if decimal == "." else (",", ".")
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{other}{_GAPS}][0-9]{{3}})+)"
    return rf"^[-+]?({whole}({point}[0-9]*)?|{point}[0-9]+)([eE][-+]?[0-9]+)?$"


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: 0,5 does, but 1,234 may have thousands."""
    point, comma = re.compile(_pattern(".")), re.compile(_pattern(","))
    readings = {(bool(point.match(cell)), bool(comma.match(cell))) for cell in set(cells)}
    return {"." if by_point else "," for by_point, by_comma in readings if by_point != by_comma}


def plain_numbers(cells: pa.Array, decimal: str) -> Floats | None:
    """The values, if every cell is a finite number as programs write them."""
    if decimal == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        pc.cast(cells[:100], pa.float64())  # Arrow is slow to refuse a long column of words
        values = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def undress(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Split cells into their bare numbers and their units: "%", a currency sign, or ""."""
    # Spreadsheets keep a number as text with ="12" or '12.
    cells = pc.replace_substring_regex(cells, r"""^(?:="(.*)"|'(.*))$""", r"\1\2")
    cells = pc.replace_substring_regex(cells, "^[\u2212\u2013]", "-")
    cells = pc.replace_substring_regex(cells, "[\u200b\u200e\u200f\ufeff]", "")
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pa.array([text.translate(_OTHER_SCRIPTS) for text in cells.to_pylist()], cells.type)
    units = pc.replace_substring_regex(cells, "[^%$€£¥]+", "")
    dress = f"^([-+]?){_CURRENCY}{_SPACE}|{_SPACE}(?:%|{_CURRENCY})$"
    return pc.replace_substring_regex(cells, dress, r"\1"), units


def shared_unit(cells: pa.Array) -> str | None:
    """The unit, such as kg or mg/dL, that follows a number in every one of the cells."""
    if not pc.all(
        pc.match_substring_regex(cells, rf"^[-+]?[.,]?\d[\d.,]*{_SPACE}{_UNIT}$")
    ).as_py():
        return None
    units = pc.unique(pc.replace_substring_regex(cells, rf"^[-+\d.,]+{_SPACE}", ""))
    return (
        units[0].as_py() if len(units) == 1 and not re.match(r"[eE]\d", units[0].as_py()) else None
    )


def parse(cells: pa.Array, decimal: str, *, percent: bool = False) -> Floats:
    """Each bare cell's value under a decimal mark, or NaN if it is no number."""
    valid = pc.match_substring_regex(cells, _pattern(decimal))
    digits = pc.replace_substring_regex(
        pc.filter(cells, valid), f"[{',' if decimal == '.' else '.'}{_GAPS}]", ""
    )
    digits = pc.replace_substring(digits, ",", ".")
    values = np.full(len(cells), np.nan)
    found = valid.to_numpy(zero_copy_only=False)
    if percent:  # shifting the exponent rounds once, and dividing by 100 would round twice
        parts = (text.lower().partition("e") for text in digits.to_pylist())
        values[found] = [float(f"{number}e{int(power or 0) - 2}") for number, _, power in parts]
    else:
        values[found] = pc.cast(digits, pa.float64()).to_numpy()
    return values
