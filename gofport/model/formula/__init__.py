"""Model formulas, read as R reads them."""

from gofport.model.formula.build import frame_from_formula
from gofport.model.formula.syntax import possible_columns
from gofport.model.formula.table import to_table
from gofport.model.formula.terms import columns_used, parse

__all__ = [
    "columns_used",
    "frame_from_formula",
    "parse",
    "possible_columns",
    "to_table",
]
