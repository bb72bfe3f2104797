"""Evaluate a model formula on a table."""

import ast
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import GofportError, InputError, suggest
from gofport.model.columns import (
    dropped_note,
    index_of,
    line_up,
    positional,
    to_array_or_pandas,
    to_clusters,
    to_floats,
    to_variable,
    to_vector,
)
from gofport.model.frame import Frame, Variable
from gofport.model.outcome import read_outcome


def parse(formula: str, columns: list[str]) -> Any:
    """Parse `outcome ~ terms`, where `.` stands for the other columns."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    try:
        parsed: Any = Formula(
            _quote_dotted(formula, columns), _context={"__formulaic_variables_available__": columns}
        )
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        spaced = [name for name in columns if not name.isidentifier() and name in formula]
        hint = f" Put an unusual name in backticks: `{spaced[0]}`." if spaced else ""
        raise InputError(f"Cannot read the formula {formula!r}: {reason}{hint}") from error
    if not hasattr(parsed, "lhs") or len(parsed.lhs) != 1 or len(parsed.lhs[0].factors) != 1:
        raise InputError(f'The formula needs one outcome, as in "y ~ a + b", not {formula!r}.')
    if isinstance(parsed.rhs, tuple) or any("|" in f.expr for f in _expressions(parsed.rhs)):
        raise InputError("Random effects and multi-part formulas (with |) are not supported.")
    for factor in _expressions(parsed.rhs):
        if "^" in factor.expr and "`" not in factor.expr:
            raise InputError(f"In {factor.expr}, write a power as ** rather than ^.")
    return parsed


def _quote_dotted(formula: str, columns: list[str]) -> str:
    """Put backticks round R-style names such as mother.wt, which Python reads as an attribute."""
    return re.sub(
        r"`[^`]*`|'[^']*'|\"[^\"]*\"|[^\W\d][\w.]*",
        lambda word: f"`{word[0]}`" if "." in word[0] and word[0] in columns else word[0],
        formula,
    )


def _expressions(terms: Any) -> list[Any]:
    return [f for term in terms for f in term.factors if f.eval_method.value == "python"]


def columns_used(formula: str, columns: list[str], known: Mapping[str, Any] = {}) -> list[str]:
    """The columns that a formula reads, its outcome's first."""
    parsed = parse(formula, columns)
    used: dict[str, None] = {}
    for term in [*parsed.lhs, *parsed.rhs]:
        for factor in term.factors:
            if factor.eval_method.value == "lookup":
                used[factor.expr] = None
            elif factor.eval_method.value == "python":
                used |= dict.fromkeys(_names_in(factor.expr, columns, known))
    for name in used:
        _require_column(name, columns)
        if re.search(rf"(?<![\w.`]){re.escape(name)}\(", formula):
            hint = "write factor(...) for C(...)" if name == "C" else "rename the column"
            raise InputError(f"The formula uses {name} as a column and as a function: {hint}.")
    return list(used)


def _require_column(name: str, columns: list[str]) -> None:
    if name not in columns:
        listed = ", ".join(columns[:20]) + (", ..." if len(columns) > 20 else ".")
        hint = suggest(name, columns) or f" The columns are: {listed}"
        raise InputError(f"The data have no column {name!r}.{hint}")


def _names_in(expression: str, columns: list[str], known: Mapping[str, Any]) -> list[str]:
    from formulaic.transforms import TRANSFORMS

    pieces = expression.split("`")
    names = pieces[1::2]
    tree = ast.parse("None".join(pieces[::2]), mode="eval")
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    for call in calls:
        if ast.unparse(call.func) == "Q" and call.args and isinstance(call.args[0], ast.Constant):
            names.append(str(call.args[0].value))
    called = [call.func for call in calls]
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node not in called:
            is_helper = node.id in TRANSFORMS or node.id in known
            if node.id in columns or not is_helper:
                names.append(node.id)
    return names


def to_table(data: Any) -> pd.DataFrame:
    """Any table, or a dict of columns, as a pandas DataFrame."""
    if isinstance(data, Mapping):
        try:
            table = pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"The columns do not make a table: {error}.") from error
        return positional(table) if index_of(*data.values()) is None else table
    table = None if data is None else to_array_or_pandas("data", data)
    if not isinstance(table, pd.DataFrame):
        raise InputError("A formula needs data: a pandas or polars DataFrame, or a dict.")
    return table


def frame_from_formula(
    formula: str,
    data: Any,
    *,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    offset: Any = None,
    event: Any = None,
    nan_policy: str = "raise",
    functions: Mapping[str, Any] = {},
) -> Frame:
    """Build the outcome, variables and design. The other arrays may be columns' names."""
    table = to_table(data)
    names = [name for name in table.columns if isinstance(name, str)]
    extras = {"trials": trials, "frequency": frequency, "cluster": cluster, "offset": offset}
    for role, value in extras.items():
        if isinstance(value, str):
            _require_column(value, names)
            extras[role] = table[value]
    roles = [value for value in (trials, frequency, cluster, offset) if isinstance(value, str)]
    offered = [name for name in names if name not in roles or name in formula]
    used = columns_used(formula, offered, functions)
    if repeated := [name for name in used if names.count(name) > 1]:
        raise InputError(f"The data have more than one column named {repeated[0]!r}.")
    given, dropped = line_up({"data": table[used], **extras}, nan_policy)
    rows = pd.DataFrame(
        {name: _plain(name, given["data"][name], formula) for name in used}, copy=False
    )
    parsed = parse(formula, offered)

    left = parsed.lhs[0].factors[0]
    is_column = left.eval_method.value == "lookup"
    response = (
        rows[left.expr] if is_column else _evaluate([parsed.lhs[0]], rows, functions)[1][left.expr]
    )
    if np.ndim(response) == 2 and np.shape(response)[1] == 2 and trials is None:
        counts = to_floats(left.expr, response)
        response, given["trials"] = counts[:, 0], counts.sum(axis=1)
    outcome = read_outcome(left.expr, response, given["trials"], event, given["frequency"])

    shifts = [term for term in parsed.rhs if str(term).startswith("offset(")]
    terms = [term for term in parsed.rhs if term not in shifts]
    if not terms:
        raise InputError(f"The formula {formula!r} has no intercept and no covariates.")
    offsets = [] if given["offset"] is None else [to_vector("offset", given["offset"])]
    if shifts:
        offsets += [to_vector(*item) for item in _evaluate(shifts, rows, functions)[1].items()]
    matrix, evaluated = _evaluate(terms, rows, functions)
    variables = [_variable(name, values) for name, values in evaluated.items()]
    position = {name: at for at, name in enumerate(evaluated)}
    return Frame(
        events=outcome.events,
        columns=np.ascontiguousarray(np.asarray(matrix, dtype=np.float64).T),
        names=tuple(matrix.model_spec.column_names),
        variables=tuple(variables),
        terms=tuple(
            tuple(position[f.expr] for f in t.factors if f.expr in position) for t in terms
        ),
        trials=outcome.trials,
        offset=np.sum(offsets, axis=0) if offsets else None,
        outcome=left.expr,
        event=outcome.event,
        formula=formula,
        dropped=dropped,
        notes=dropped_note(dropped) + outcome.notes,
        index=index_of(*given.values()),
        cluster=to_clusters(given["cluster"], outcome.trials),
        frequency=outcome.frequency,
    )


def _plain(name: str, column: pd.Series, formula: str) -> Any:
    """Widen numbers so that products cannot overflow, and give factors their used levels only."""
    column = column.infer_objects()
    if column.dtype.kind == "b":
        return column.to_numpy(dtype=bool)
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(dtype=np.float64)
        is_coded = re.search(rf"\b(C|factor)\(`?{re.escape(name)}`?[,)]", formula)
        if is_coded and np.abs(numbers).max() < 2**53 and (numbers == np.rint(numbers)).all():
            return numbers.astype(np.int64)  # for the label C(race)[T.2], not [T.2.0]
        return numbers
    to_variable(name, column)  # raises for dates and for a column of mixed types
    return pd.Categorical(column).remove_unused_categories()


def _evaluate(
    terms: list[Any], rows: pd.DataFrame, functions: Mapping[str, Any]
) -> tuple[Any, Any]:
    """The design matrix of `terms`, and the values of each variable in them."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError
    from formulaic.materializers import PandasMaterializer
    from formulaic.transforms import TRANSFORMS

    from_r = {
        "factor": TRANSFORMS["C"],
        "offset": TRANSFORMS["I"],
        "sqrt": np.sqrt,
        "cbind": lambda *columns: np.column_stack(columns),
    }
    context = {name: value for name, value in functions.items() if name not in TRANSFORMS} | from_r
    materializer = PandasMaterializer(rows, context=context)
    try:
        with np.errstate(all="ignore"):  # what is not finite is reported by name below
            matrix = materializer.get_model_matrix(Formula(terms), na_action="ignore")
    except GofportError:
        raise
    except (FormulaicError, TypeError, ValueError) as error:
        raise InputError(f"Cannot evaluate the formula: {str(error).splitlines()[0]}") from error
    factors = [f for term in terms for f in term.factors if f.eval_method.value != "literal"]
    return matrix, {f.expr: _unwrap(materializer.factor_cache[f.expr]) for f in factors}


def _unwrap(factor: Any) -> Any:
    values = getattr(factor.values, "__wrapped__", factor.values)
    if isinstance(values, dict):
        return np.column_stack([v for key, v in values.items() if not str(key).startswith("__")])
    if factor.metadata.kind.value == "categorical":
        return pd.Series(pd.Categorical(values))
    return values


def _variable(name: str, values: Any) -> Variable:
    if isinstance(values, pd.Series) and values.dtype == "category" and values.isna().any():
        raise InputError(f"{name} gives no level to {values.isna().sum():,} rows.")
    return to_variable(name, values)


def variables_of_spec(spec: Any, table: pd.DataFrame) -> list[Variable]:
    """The variables of a design that another library built with formulaic."""
    evaluated = _evaluate(list(spec.terms), table.reset_index(drop=True), {})[1]
    return [_variable(name, values) for name, values in evaluated.items()]
