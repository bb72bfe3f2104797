"""Evaluate a model formula on a table."""

from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import dropped_note, index_of, marked, to_floats, to_vector
from gofport.common.errors import InputError
from gofport.common.types import Floats, Ints
from gofport.formula.coding import Coder, build_columns, make_coder
from gofport.formula.complete_cases import CompleteCases
from gofport.formula.evaluate import State
from gofport.formula.names import Scope
from gofport.formula.syntax import read
from gofport.formula.table import columns_holding, to_table
from gofport.formula.terms import Factor, Parsed, parse
from gofport.formula.values import Coded
from gofport.inputs.designs.sampling import read_sampling
from gofport.inputs.designs.study import Study
from gofport.inputs.imputation.frames import imputed_frame, shared_state
from gofport.inputs.imputation.stack import SET, all_at, read_stack, undeclared
from gofport.inputs.outcome import Outcome, read_outcome
from gofport.inputs.prediction.formula_recipe import formula_recipe
from gofport.inputs.prediction.predictor import LazyRecipe
from gofport.inputs.prediction.recipe import outcome_coding, part_names
from gofport.inputs.sources import sources_of
from gofport.model.frame import Frame


def frame_from_formula(
    formula: str,
    data: Any,
    *,
    trials: Any = None,
    frequency: Any = None,
    offset: Any = None,
    event: Any = None,
    nan_policy: str = "raise",
    functions: Mapping[str, Any] = {},
    unread: Collection[str] = (),
    state: State | None = None,
    imputation: Any = None,
    **design: Any,
) -> Frame:
    """Build the outcome, variables and design. The other arrays may be columns' names.

    `unread` names columns of a file that are not in `data`, or others that `.` leaves out.
    `state` has the knots and summaries of an earlier fit, for the calls that are to keep them.
    `design` has the keywords of a `Study`.
    """
    table = to_table(data).copy(deep=False)
    table.columns = header = [str(name) for name in table.columns]
    if imputation is not None:
        beside = {"trials": trials, "frequency": frequency, "offset": offset, **design}
        stack = read_stack(imputation, table, beside)
        options: dict[str, Any] = {"event": event, "nan_policy": nan_policy, "functions": functions}
        options["unread"] = [*unread, *stack.columns]

        def build(rows: Ints, kept: State | None = state) -> Frame:
            part = all_at({"data": table, **beside}, rows)
            return frame_from_formula(formula, **part, state=deepcopy(kept), **options)

        return imputed_frame(stack, build, lambda rows, sets: build(rows, shared_state(sets)))
    scope = Scope(list(dict.fromkeys([*header, *unread])), functions)
    study = Study(**design)
    extras = {"trials": trials, "frequency": frequency, **study.columns, "offset": offset}
    named = [scope.require(value) for value in extras.values() if isinstance(value, str)]
    reserved, notes = _reserved(formula, table, extras)
    parsed = parse(formula, list(scope.columns), functions, [*named, *reserved, *unread])
    repeated = set(table.columns[table.columns.duplicated()]) & {*parsed.columns, *named}
    if repeated:
        raise InputError(f"The data have more than one column named {min(repeated)!r}.")
    if not parsed.terms:
        raise InputError(f"The formula {formula!r} has no intercept and no covariates.")
    parts = part_names(table, extras)
    extras = {role: table[v] if isinstance(v, str) else v for role, v in extras.items()}
    study = study.holding(extras)

    rows = CompleteCases(table, parsed.columns, extras, scope, nan_policy)
    rows.state |= state or {}
    values = rows.evaluate([parsed.outcome, *parsed.factors, *parsed.offsets])
    given = rows.given
    outcome = _outcome(parsed.outcome, values[parsed.outcome].values, given, event)
    coders = [_coder(factor, values[factor], scope) for factor in parsed.factors]
    n = len(outcome.events)
    columns = build_columns(parsed, coders, n)
    if not columns.names:
        raise InputError(f"The formula {formula!r} has no intercept and no covariates.")
    offsets: dict[str, Floats] = {}
    if given["offset"] is not None:
        name = f"offset({offset})" if isinstance(offset, str) else "offset"
        if any(factor.expr == name for factor in parsed.offsets):
            raise InputError(f"{name} is in the formula and is given beside it too. Give it once.")
        offsets[name] = to_vector("offset", given["offset"])
    offsets |= {f.expr: to_vector(f.expr, values[f].values) for f in parsed.offsets}
    notes += () if SET in unread else undeclared(table)
    notes += (*parsed.notes, *rows.notes, *columns.notes)
    notes += _remarks(parsed, coders, table, rows.state, outcome)
    variables = tuple(coder.variable for coder in coders)
    factors = (tuple(variables[at].name for at in term) for term in parsed.terms)
    crossed = {":".join(names): names for names in factors}
    read_by_terms = [name for f in (*parsed.factors, *parsed.offsets) for name in f.columns]
    coding = outcome_coding(values[parsed.outcome].values, outcome)
    complete = marked(rows.kept, len(table))
    return Frame(
        events=outcome.events,
        columns=columns.values,
        names=columns.names,
        variables=variables,
        terms=parsed.terms,
        trials=outcome.trials,
        offset=np.sum(list(offsets.values()), axis=0) if offsets else None,
        outcome=parsed.outcome.expr,
        event=outcome.event,
        formula=formula,
        dropped=rows.dropped,
        notes=dropped_note(rows.dropped) + outcome.notes + notes,
        index=index_of(*given.values()),
        sampling=read_sampling(given["cluster"], outcome.trials),
        frequency=outcome.frequency,
        column_terms=columns.terms,
        column_factors=tuple(crossed.get(label, ()) for label in columns.terms),
        offset_terms=tuple(offsets),
        sources=sources_of({name: rows.columns[name] for name in read_by_terms}, variables),
        complete=complete,
        weighting=study.weighting(outcome.events, outcome.trials, complete),
        recipe=LazyRecipe(formula_recipe(parsed, rows, coders, functions, parts=parts, **coding)),
    )


def _reserved(
    formula: str, table: pd.DataFrame, extras: dict[str, Any]
) -> tuple[list[str], tuple[str, ...]]:
    """The columns that `.` leaves out because they were passed as arrays, and a note on each."""
    arrays = {role: v for role, v in extras.items() if v is not None and not isinstance(v, str)}
    if not arrays or all(node.kind != "dot" for node in read(formula, table.columns).walk()):
        return [], ()
    roles = {name: role for role, v in arrays.items() for name in columns_holding(table, v)}
    return list(roles), tuple(
        f". leaves out {n}, which is the {role}." for n, role in roles.items()
    )


def _coder(factor: Factor, coded: Coded, scope: Scope) -> Coder:
    node = factor.node
    is_plain = scope.is_r(node) or [arg.kind for arg in node.args[:1]] == ["name"]
    return make_coder(factor.expr, coded, whole_labels=is_plain and node.kind != "name")


def _outcome(factor: Factor, values: Any, given: dict[str, Any], event: Any) -> Outcome:
    trials = given["trials"]
    if values.ndim == 2 and values.shape[1] == 2:
        return pair_outcome(factor.expr, values, trials, event, given["frequency"])
    if values.ndim == 1 and values.dtype == "boolean":
        values = values.astype(bool)
    node = factor.node
    sets_order = node.kind == "call" and node.head in ("relevel", "factor") and node.children[1:]
    if event is None and trials is None and sets_order and values.nunique() == 2:
        event = values.cat.remove_unused_categories().cat.categories[1]
    return read_outcome(factor.expr, values, trials, event, given["frequency"], in_formula=True)


def pair_outcome(name: str, values: Any, trials: Any, event: Any, frequency: Any) -> Outcome:
    """Read two columns that count events and others."""
    if trials is not None:
        raise InputError(f"{name} gives the trials already, so do not give them again.")
    counts = to_floats(name, values)
    if (counts < 0).any():
        raise InputError(f"{name} must count events and others, but a count is negative.")
    if np.abs(counts - np.rint(counts)).max() > 1e-8 * max(counts.max(), 1.0):
        raise InputError(f"{name} must count events and others in whole numbers.")
    outcome = read_outcome(name, counts[:, 0], counts.sum(axis=1), event, frequency)
    return outcome._replace(notes=tuple(n for n in outcome.notes if "only 0 and 1" not in n))


def _remarks(
    parsed: Parsed, coders: Sequence[Coder], table: pd.DataFrame, state: State, outcome: Outcome
) -> tuple[str, ...]:
    """Notes on what R would do otherwise, or the user may not expect."""
    notes = [
        f"{coder.variable.name} has only one level, so it is a constant."
        for coder in coders
        if coder.is_factor and len(coder.fields or ()) == 1
    ]
    for name in parsed.removed:
        if name in table.columns and (missing := int(np.sum(table[name].isna().to_numpy()))):
            notes.append(
                f"The model does not use {name}, so its {missing:,} missing values drop no rows. "
                "R would drop them."
            )
    if outcome.frequency is not None and np.ptp(outcome.frequency) > 0:
        notes += [
            f"As in R, {node.text} takes quantiles of the rows, whatever their frequencies."
            for node, kept in state.items()
            if kept.get("by_quantiles")
        ]
    return tuple(notes)
