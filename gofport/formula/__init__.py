"""Model formulas, read as R reads them.

`**` is `^`. Outside `I()`, `age^2` is just `age`, with a note. A condition is a factor as a term,
and 0 or 1 in arithmetic. A column that mixes numbers and text is an error. The user's own `cut` or
`ns` comes before R's, and a term that calls Python code sees only the complete rows. Knots at
quantiles ignore frequencies, as in R. `pytest -m live tests/formula` has R read about 700 formulas,
and compares the rows used, the offsets, the span of the design and the deviance.
"""

from gofport.formula.syntax import possible_columns
from gofport.formula.table import to_table
from gofport.formula.terms import columns_used, parse

__all__ = ["columns_used", "parse", "possible_columns", "to_table"]
