"""From a model's formula to its terms, and from other terms back to a formula."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gofport.common.errors import FitError
from gofport.common.types import Floats
from gofport.formula.syntax import Token, has_caret, possible_columns, sides, tokenize
from gofport.methods.scan.repairs.terms import (
    Covariate,
    Term,
    Terms,
    coded,
    design_of,
    fit_terms,
    named,
    reads,
    text_of,
)
from gofport.methods.scan.spelling import Dialect
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.model.frame import Variable

_CHECKED_ROWS = 2_000


def _split(text: str, *symbols: str) -> Iterator[tuple[str, int, int]]:
    """The parts between these symbols outside brackets: the symbol before each, and its place."""
    depth, before = 0, ""
    part: list[Token] = []
    for token in [*tokenize(text), Token("end", symbols[0], len(text), len(text))]:
        if token.text in symbols and not depth:
            if part:
                yield before, part[0].start, part[-1].end
            before, part = token.text, []
        else:
            part.append(token)
            depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))


def _squeezed(text: str) -> str:
    return "".join(token.text.strip("`").replace("'", '"') for token in tokenize(text))


@dataclass(frozen=True, eq=False)
class Specification:
    """The `formula` of a model, its `terms`, and the rows that they are worked out on.

    `data.sources` has every column that a new term may read. `has_all_rows` says that those are
    all the rows of the user's table, so that a function of the table finds the same quantiles.
    If the sample `is_case_control`, no link but the logit would carry over to the population.
    """

    formula: str
    terms: Terms
    data: Counts
    dialect: Dialect
    has_all_rows: bool
    is_case_control: bool = False

    def misread(self, terms: Terms) -> list[str]:
        """The covariates that statsmodels and gofport would read differently."""
        texts = dict.fromkeys(covariate.text for term in terms for covariate in term)
        return [text for text in texts if self.dialect.python and has_caret(text)]

    def spell(self, terms: Terms) -> str:
        """The formula with these terms, which keeps as much of the user's text as it can."""
        own, new = {*map(frozenset, self.terms)}, {*map(frozenset, terms)}
        gone = [term for term in self.terms if frozenset(term) not in new]
        added = [term for term in terms if frozenset(term) not in own]
        left, right = sides(self.formula)
        summands = [(sign or "+", right[a:b]) for sign, a, b in _split(right, "+", "-")]
        if not self._stand_alone(gone, summands):
            offsets = [text for _, text in summands if text.startswith("offset(")]
            texts = [text_of(term) for term in terms if term] + offsets
            return f"{left} ~ {' + '.join(texts) or 1}{' - 1' * (() not in terms)}"
        replaced = {_squeezed(text_of(term)): reads(term) for term in gone}
        parts = []
        for sign, text in summands:
            if (columns := replaced.get(_squeezed(text))) is not None:
                parts += [f"+ {text_of(term)}" for term in added if reads(term) == columns]
                added = [term for term in added if reads(term) != columns]
            elif not (text in ("0", "1") and () in terms and len(terms) > 1):
                parts.append(f"{sign} {text}")
        parts += [f"+ {text_of(term)}" for term in added if term]
        return f"{left} ~ {' '.join(parts).removeprefix('+ ') or 1}"

    def _stand_alone(self, gone: list[Term], summands: list[tuple[str, str]]) -> bool:
        """Whether these terms can be taken out of the text, as no other part of it implies them."""
        if not gone:
            return True
        plain = {_squeezed(text_of(term)) for term in self.terms}
        columns = frozenset().union(*map(reads, gone))
        for sign, text in summands:
            if text in ("0", "1") or text.startswith("offset("):
                continue
            is_implied = columns & {*possible_columns(text)} or "." in text
            if is_implied and (sign == "-" or _squeezed(text) not in plain):
                return False
        return {_squeezed(text_of(t)) for t in gone} <= {_squeezed(text) for _, text in summands}


def _columns(name: str, data: Counts) -> Floats:
    return coded(named(data.variables, name))


def _covariate(variable: Variable, sources: set[str], dialect: Dialect) -> Covariate:
    name = variable.name
    if name in sources:
        text, columns = dialect.name(name), {name}
    else:
        text, columns = name, sources & {*possible_columns(name)}
        text = f"I({name})" if not dialect.python and len([*_split(name, *"+-*/^:")]) > 1 else name
    is_factor, is_wide = variable.levels is not None, variable.values.ndim > 1
    return Covariate(text, frozenset(columns), partial(_columns, name), is_factor, is_wide)


def _terms(labels: tuple[str, ...], data: Counts, dialect: Dialect) -> Terms | None:
    """The terms that have these labels, unless one is not a product of the model's variables."""
    sources = {source.name for source in data.sources or ()}
    known = {variable.name: _covariate(variable, sources, dialect) for variable in data.variables}

    def read(label: str) -> Term | None:
        if label in known:
            return (known[label],)
        for name in known:
            if label.startswith(f"{name}:") and (rest := read(label[len(name) + 1 :])):
                return (known[name], *rest)
        return None

    shifts = ("offset", "exposure")
    fitted = [
        label for label in labels if label.partition("(")[0] not in shifts or label in sources
    ]
    terms = [() if label == "Intercept" else read(label) for label in fitted]
    return None if None in terms else tuple(term for term in terms if term is not None)


def _same_span(terms: Terms, data: Counts) -> bool:
    """Whether the terms' columns and the design's span each other, on some of the rows."""
    part = data.take(np.arange(0, len(data), -(-len(data) // _CHECKED_ROWS)))
    ours, theirs = design_of(terms, part)[0].T, part.design.columns.T
    if np.array_equal(ours, theirs):
        return True
    sides = [side / np.maximum(np.linalg.norm(side, axis=0), 1e-300) for side in (ours, theirs)]
    return all(
        np.abs(a - b @ np.linalg.lstsq(b, a, rcond=1e-12)[0]).max() < 1e-7
        for a, b in (sides, sides[::-1])
    )


def _plain_formula(model: Model, own: list[Variable]) -> tuple[str, tuple[str, ...]] | None:
    """The formula that gives a fit to plain columns, and its terms."""
    names, dialect = tuple(variable.name for variable in own), Dialect()
    if model.outcome in names or not {*own} <= {*model.counts.variables}:
        return None
    spelt = " + ".join(map(dialect.name, names)) or "1"
    return f"{dialect.name(model.outcome)} ~ {spelt}", ("Intercept", *names)


def specification_of(
    model: Model, own: list[Variable], further: list[Variable]
) -> Specification | None:
    """The model's terms, if a formula gives it and these are its training data."""
    spec = _specification(model.as_sampled, own, further)
    return spec and replace(spec, is_case_control=model.sampling.prevalence is not None)


def _specification(
    model: Model, own: list[Variable], further: list[Variable]
) -> Specification | None:
    counts, dialect = model.counts, Dialect(model.origin.python_formula)
    if dialect.python:  # patsy has no spelling of "is missing" that keeps the rows
        further = [variable for variable in further if not np.isnan(variable.values).any()]
    data = replace(counts, sources=(*own, *further))
    has_all_rows = not model.dropped and (counts.source is None or _is_in_order(model))
    if model.formula is None:
        if not model.is_logit_fit or not (plain := _plain_formula(model, own)):
            return None
        terms = _terms(plain[1], data, dialect)
        is_faithful = terms is not None and _same_span(terms, data)
        return (
            Specification(plain[0], terms or (), data, dialect, has_all_rows)
            if is_faithful
            else None
        )
    if counts.sources is None or not model.is_known_training:
        return None  # on new data, misfit may be the population's and not the formula's
    terms = _terms(model.terms, data, dialect)
    if not model.is_logit_fit:
        return _of_another_link(model, terms, data, dialect, has_all_rows)
    if terms is None or not _same_span(terms, data):
        # The design is then taken whole, and can only be added to.
        whole = Covariate("", frozenset(), lambda rows: rows.design.columns)
        terms = ((whole,), *([()] if "Intercept" in model.terms else []))
    return Specification(model.formula, terms, data, dialect, has_all_rows)


def _is_in_order(model: Model) -> bool:
    """Whether each row of the table is one entry of the counts."""
    counts = model.counts
    rows = len(counts) if model.index is None else len(model.index)
    return counts.source is not None and np.array_equal(counts.source, np.arange(rows))


def _of_another_link(
    model: Model, terms: Terms | None, data: Counts, dialect: Dialect, has_all_rows: bool
) -> Specification | None:
    """The same terms under the logit link, for a fit such as a probit."""
    is_plain = terms is not None and len(terms) == len(model.terms)
    if terms and is_plain and model.formula and model.origin.why_not_fitted.endswith(" link"):
        with suppress(FitError):
            logit = fit_terms(terms, data).counts
            data = replace(data, p=logit.p, fitted=logit.fitted)
            return Specification(model.formula, terms, data, dialect, has_all_rows)
    return None
