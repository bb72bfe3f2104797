"""The variables of a statsmodels fit, which must reproduce its design.

The fit keeps the design, but only a reference to the user's table, which may since have been
sorted or edited. So a variable with a term of its own is read back from the design. The table is
used for the others, and only if it still gives the whole design.
"""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gofport.common.columns import to_array_or_pandas
from gofport.common.errors import InputError
from gofport.common.types import Floats
from gofport.formula import possible_columns, to_table
from gofport.formula.syntax import has_caret
from gofport.inputs.libraries.refit import reproduces
from gofport.inputs.sources import sources_of
from gofport.model.frame import Term, Variable, to_variable
from gofport.model.origin import PythonFormula


class FitVariables(NamedTuple):
    """`variables` and `terms` as a `Frame` has them, the terms' `names`, and notes.

    `spans` gives the positions of the design's columns that each variable enters, where known.
    """

    variables: tuple[Variable, ...]
    terms: tuple[tuple[int, ...], ...] = ()
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    spans: Mapping[str, list[int]] = {}


@dataclass(frozen=True)
class _Patsy:
    coding: Any

    def terms(self) -> list[tuple[list[str], slice]]:
        slices = self.coding.term_slices.items()
        return [([factor.name() for factor in term.factors], at) for term, at in slices]

    def contrasts(self, name: str, width: int) -> tuple[Any, Floats] | None:
        """A factor's levels, and the row of its own term for each. None for a number."""
        term = next(t for t in self.coding.terms if [f.name() for f in t.factors] == [name])
        info = self.coding.factor_infos[term.factors[0]]
        if info.type != "categorical":
            return None
        parts = self.coding.term_codings[term]
        return info.categories, parts[-1].contrast_matrices[term.factors[0]].matrix

    def levels(self) -> dict[str, Any]:
        """Each factor's levels."""
        infos = self.coding.factor_infos.items()
        return {f.name(): info.categories for f, info in infos if info.type == "categorical"}

    def evaluate(self, table: pd.DataFrame) -> tuple[Floats, dict[str, tuple[Any, bool]]]:
        """The design from `table`, and each variable's values and whether it is a factor."""
        from patsy import PatsyError, build_design_matrices

        try:
            matrix = build_design_matrices([self.coding], table, NA_action="raise")[0]
        except PatsyError as error:
            where = error.origin.relevant_code() if error.origin else "the formula"
            raise InputError(f"Cannot evaluate {where} on the new data: {error.message}") from error
        found = {}
        for factor, info in self.coding.factor_infos.items():
            values = factor.eval(info.state, table)
            values = values.data if type(values).__name__ == "_CategoricalBox" else values
            found[factor.name()] = values, info.type == "categorical"
        return np.asarray(matrix), found


@dataclass(frozen=True)
class _Formulaic:
    coding: Any

    def terms(self) -> list[tuple[list[str], slice]]:
        return [
            ([f.expr for f in term.factors if f.eval_method.value != "literal"], at)
            for term, at in self.coding.term_slices.items()
        ]

    def contrasts(self, name: str, width: int) -> tuple[Any, Floats] | None:
        state = self.coding.encoder_state.get(name, (None, {}))[1]
        if "contrasts" not in state:
            return None
        levels = state["categories"]
        matrix = state["contrasts"].get_coding_matrix(reduced_rank=width < len(levels))
        return levels, np.asarray(matrix, dtype=np.float64)

    def levels(self) -> dict[str, Any]:
        states = {name: state for name, (_, state) in self.coding.encoder_state.items()}
        return {
            name: state["categories"] for name, state in states.items() if "categories" in state
        }

    def evaluate(self, table: pd.DataFrame) -> tuple[Floats, dict[str, tuple[Any, bool]]]:
        from formulaic.errors import DataMismatchWarning, FormulaicError
        from formulaic.materializers import PandasMaterializer

        materializer = PandasMaterializer(table.reset_index(drop=True))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)  # or a new level gets zeros
                matrix = materializer.get_model_matrix(self.coding)
        except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
            # The user's functions are not kept.
            raise InputError(f"Cannot evaluate the formula on the new data: {error}") from error
        if len(matrix) != len(table):
            raise InputError("The formula gives new values that are missing or undefined.")
        found = {}
        for name, factor in materializer.factor_cache.items():
            values = getattr(factor.values, "__wrapped__", factor.values)
            if isinstance(values, dict):
                values = np.column_stack([v for k, v in values.items() if str(k)[:2] != "__"])
            found[name] = values, factor.metadata.kind.value == "categorical"
        return np.asarray(matrix, dtype=np.float64), found


def engine_of(spec: Any) -> _Patsy | _Formulaic | None:
    """What coded the fit's formula, if it has one."""
    places = [(spec.data, "model_spec"), (spec.data, "design_info")]
    places += [(spec, "model_spec_linear"), (spec, "design_info_linear")]  # a GLMGam's
    for owner, name in places:
        if (coding := getattr(owner, name, None)) is not None:
            return _Patsy(coding) if hasattr(coding, "factor_infos") else _Formulaic(coding)
    return None


def kept_columns(spec: Any, engine: _Patsy | _Formulaic) -> list[int]:
    """The positions, among the formula's columns, of those that `drop_cols=` left in the fit."""
    coded, names = list(engine.coding.column_names), set(map(str, spec.exog_names))
    if len(coded) <= spec.exog.shape[1]:
        return list(range(len(coded)))
    return [at for at, name in enumerate(coded) if name in names]


def column_factors(spec: Any) -> tuple[Term, ...]:
    """The variables of each column's term, if a formula made all the columns."""
    if (engine := engine_of(spec)) is None:
        return ()
    coded = list(engine.coding.column_names)
    found = {name: tuple(factors) for factors, at in engine.terms() for name in coded[at]}
    names = list(map(str, spec.exog_names))
    return tuple(found[name] for name in names) if found.keys() >= {*names} else ()


def describe(spec: Any) -> FitVariables:
    """A formula's variables before coding, or else the columns of the design that vary."""
    width = getattr(spec, "k_exog_linear", spec.exog.shape[1])
    design, names = spec.exog[:, :width], list(map(str, spec.exog_names))
    engine = engine_of(spec)
    if engine is None or list(engine.coding.column_names) != names[:width]:
        found = FitVariables(
            _columns(names, design, slice(width)), spans={n: [at] for at, n in enumerate(names)}
        )
    else:
        found = _from_formula(spec, engine, design, names)
    found = found._replace(notes=found.notes + _caret_notes(engine))
    if not hasattr(spec, "smoother"):
        return found
    bases = zip(spec.smoother.variable_names, spec.smoother.mask, strict=True)
    smooths = [Variable(f"s({name})", np.array(spec.exog[:, width:][:, at])) for name, at in bases]
    terms = (*(found.names or names[:width]), *(smooth.name for smooth in smooths))
    return FitVariables((*found.variables, *smooths), (), terms, found.notes)


def _columns(names: list[str], design: Floats, at: slice) -> tuple[Variable, ...]:
    columns = zip(names[at], design[:, at].T, strict=True)
    return tuple(to_variable(name, values) for name, values in columns if np.ptp(values) > 0)


def _from_formula(
    spec: Any, engine: _Patsy | _Formulaic, design: Floats, names: list[str]
) -> FitVariables:
    terms = engine.terms()
    labels = tuple(":".join(factors) or "Intercept" for factors, _ in terms)
    wanted = list(dict.fromkeys(name for factors, _ in terms for name in factors))
    own = {f[0]: _read_back(engine, f[0], design[:, at]) for f, at in terms if len(f) == 1}
    known = {name: variable for name, variable in own.items() if variable is not None}
    if len(known) < len(wanted) and (proved := proved_table(spec)) is not None:
        for name in wanted:
            if name not in known:
                known[name] = to_variable(name, proved[1][name][0], factor=proved[1][name][1])
    variables = tuple(known[name] for name in wanted if name in known)
    if len(known) == len(wanted):
        positions = tuple(tuple(map(wanted.index, factors)) for factors, _ in terms)
        columns = range(design.shape[1])
        spans = {name: [c for f, at in terms if name in f for c in columns[at]] for name in wanted}
        return FitVariables(variables, positions, labels, (), spans)
    for factors, at in terms:
        if not known.keys() >= set(factors):
            variables += _columns(names, design, at)
    lost = ", ".join(name for name in wanted if name not in known)
    note = (
        f"The design's own columns stand in for {lost}, as the fit's table and formula no longer "
        "reproduce the design: the table has changed, or the formula needs a function of yours."
    )
    return FitVariables(variables, (), labels, (note,))


def _read_back(engine: _Patsy | _Formulaic, name: str, block: Floats) -> Variable | None:
    """The variable whose own term has these columns, or None if they do not determine it."""
    if not block.shape[1]:
        return None
    if (coded := engine.contrasts(name, block.shape[1])) is None:
        return to_variable(name, block)
    levels, matrix = coded
    if matrix.shape[1] != block.shape[1] or len(np.unique(matrix, axis=0)) < len(matrix):
        return None
    codes = (block @ matrix.T - 0.5 * (matrix**2).sum(axis=1)).argmax(axis=1)  # the nearest row
    if not reproduces(matrix[codes], block):
        return None
    used, codes = np.unique(codes, return_inverse=True)
    labels = tuple(pd.Index(list(levels), tupleize_cols=False)[used].tolist())
    return Variable(name, codes.astype(np.float64), tuple(str(levels[at]) for at in used), labels)


def proved_table(spec: Any) -> tuple[pd.DataFrame, dict[str, tuple[Any, bool]]] | None:
    """The user's rows in the fit's order and the formula's variables, if they give the design."""
    engine, given = engine_of(spec), getattr(spec.data, "frame", None)
    if engine is None or given is None:
        return None
    table = pd.DataFrame(given) if isinstance(given, dict) else to_array_or_pandas("data", given)
    kept = kept_columns(spec, engine)
    design, labels = spec.exog[:, : len(engine.coding.column_names)], spec.data.row_labels
    dropped = list(getattr(spec.data, "missing_row_idx", ()))
    orders = []
    if labels is not None and table.index.is_unique:
        orders.append(table.index.get_indexer(labels))
    if len(table) == len(design) + len(dropped):
        orders.append(np.delete(np.arange(len(table)), dropped))
    for order in orders:
        with suppress(InputError):
            found = engine.evaluate(table.iloc[order]) if order.min() >= 0 else None
            if found is not None and reproduces(found[0][:, kept], design):
                return table.iloc[order], found[1]
    return None


def column_of(spec: Any, name: str, keyword: str) -> pd.Series:
    """A column of the fit's table, on the rows that were fitted."""
    if (proved := proved_table(spec)) is None or name not in proved[0]:
        raise InputError(
            f"This fit holds no column {name!r} that is known to line up with its rows: pass "
            f"{keyword}= the column itself."
        )
    return proved[0][name].set_axis(spec.data.row_labels)


def formula_sources(spec: Any, variables: tuple[Variable, ...]) -> tuple[Variable, ...] | None:
    """The columns that the fit's formula read, if its table is still as it was."""
    if hasattr(spec, "smoother") or (proved := proved_table(spec)) is None:
        return None
    if (engine := engine_of(spec)) and len(engine.coding.column_names) > spec.exog.shape[1]:
        return None  # after drop_cols=, the formula alone no longer gives this fit
    table = proved[0]
    used = [name for variable in proved[1] for name in possible_columns(variable)]
    once = set(table.columns[~table.columns.duplicated(keep=False)])
    return sources_of({name: table[name] for name in used if name in once}, variables)


def python_formula(spec: Any, sources: tuple[Variable, ...] | None) -> PythonFormula | None:
    """What new terms must know of the table, if the fit has a formula that can take some."""
    if sources is None:
        return None
    table = to_table(spec.data.frame)
    names = [source.name for source in sources if source.levels is None]
    narrow = (name for name in names if getattr(table[name].dtype, "itemsize", 8) < 8)
    incomplete = (name for name in names if table[name].hasnans)
    return PythonFormula(frozenset(narrow), frozenset(incomplete), _caret_notes(engine_of(spec)))


def _caret_notes(engine: _Patsy | _Formulaic | None) -> tuple[str, ...]:
    names = dict.fromkeys(
        name for factors, _ in (engine.terms() if engine else ()) for name in factors
    )
    return tuple(
        f"statsmodels read the ^ in {name} as an exclusive or, and not as a power. For a power, "
        f"write {name.replace('^', '**')}."
        for name in names
        if has_caret(name)
    )
