"""`gofport.run`."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from gofport.catalogue import entries, find
from gofport.catalogue import tests as all_tests
from gofport.catalogue.entry import Entry
from gofport.common.errors import InputError, NotApplicableError
from gofport.common.options import check_choice, check_limits
from gofport.common.types import Sample
from gofport.inputs.dispatch import as_model
from gofport.inputs.new_data.external import on_new_data
from gofport.inputs.row_labels import columns_of
from gofport.inputs.signatures import spell_out
from gofport.methods.shared.assumptions import caution, model_for, violations
from gofport.methods.shared.result import Result
from gofport.methods.validation.decisions import Thresholds, check_thresholds, threshold_notes
from gofport.methods.validation.grouping import groups_of
from gofport.model.core import Model
from gofport.model.doubts import Violation
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.rstream import MAX_SEED, RandomState, as_stream
from gofport.report.about import as_new_data, describe, lost_groups
from gofport.report.core import Report
from gofport.report.data import Skipped
from gofport.report.panel import SCAN, SUBGROUPS, behind_verdict, is_only_shown, recommended
from gofport.report.validation import PendingValidation


def select(model: Model, tests: str | Iterable[str]) -> list[Entry]:
    """The entries that "recommended", "all", an id or a list of ids stands for."""
    if not isinstance(tests, str):
        return find(tests)
    return find({"recommended": recommended(model), "all": all_tests()}.get(tests, [tests]))


@spell_out
def run(
    *inputs: Any,
    tests: str | Iterable[str] = "recommended",
    data: Any = None,
    by: Any = None,
    thresholds: Thresholds = None,
    covariates: Any = None,
    sample: Sample | None = None,
    rng: RandomState = 123,
    bootstrap: int | None = None,
    device: str = "cpu",
    options: Mapping[str, Mapping[str, Any]] | None = None,
    **given: Any,
) -> Report:
    """Test and measure one model. A test that does not apply is a row that says why.

    The inputs, with `event=`, `cluster=` and the rest, are those of `as_model`. The verdict
    is that of `misfit_scan`. There is none, and the report says why, if the risks are plainly not
    risks, or if the rows are dependent and in too few clusters.

    Parameters
    ----------
    tests
        "recommended", "all", or a list of ids from `gofport.catalog()`.
    data
        New rows on which to validate a fitted model: a table with its variables and its outcome.
    by
        Subgroups or centres: a label for each row, or a column's name. A list or a table of
        several gives the groups of each. The report then has each group's measures and their
        `Report.pooled` summary, and its verdict also rests on `subgroup_calibration`.
    thresholds
        Risks at which one would act, such as [0.1, 0.2]. The report gives the net benefit,
        sensitivity, specificity and predictive values at each.
    covariates
        A table of further columns for `misfit_scan` to search, such as those behind bare risks.
    sample
        "internal" for the training data, or "external". By default it is worked out, and the
        report says how. A penalised fit on its training data is tested by its unpenalised refit.
    rng
        The seed from which each random test starts afresh. It is fixed by default, so that a
        report is the same every time. None draws a new one, which the report records.
    bootstrap
        Take each deterministic test's p-value from this many parametric bootstrap resamples.
    device
        "cuda" (through CuPy) or "sycl" (through dpnp) runs the tests that have a GPU path there.
    options
        Options by test, such as {"hosmer_lemeshow": {"groups": 8}}.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> report = gofport.run(model, tests=["hosmer_lemeshow", "copas"])
    >>> round(report["copas"].pvalue, 6)
    0.111359
    """
    if data is None:
        model = as_model(*inputs, **given)
    else:
        model = on_new_data(*inputs, data=data, by=columns_of(by), **given)
    if sample is not None:
        check_choice("sample", sample, ("internal", "external"))
        model = model.with_origin(stated_sample=sample)
    selected, options = select(model, tests), options or {}
    groups = None if by is None else groups_of(model, by, data)
    chosen = None if thresholds is None else check_thresholds(thresholds)
    for entry in find(options) if options else ():
        if entry not in selected:
            raise InputError(f"options names {entry.id}, which is not among the tests to run.")
    for counts in ({"bootstrap": bootstrap}, *options.values()):
        check_limits(counts)
    if covariates is not None and all(entry.id != SCAN for entry in selected):
        raise InputError(f"Only {SCAN} searches further columns, and it is not among the tests.")
    resolve_device(device)
    is_numpy = isinstance(rng, np.random.Generator)
    stream = as_stream(int(rng.integers(MAX_SEED)) if is_numpy else rng)  # type: ignore[union-attr]

    rows: dict[str, Result | Skipped] = {}
    shared = {"sample": model.sample, "device": device, "covariates": covariates, "by": groups}
    for entry in selected + [entries()[SUBGROUPS]] * (groups is not None):
        settings: dict[str, Any] = {k: v for k, v in shared.items() if k in entry.options}
        settings |= entry.in_report
        if bootstrap is not None and entry.can_bootstrap:
            settings["bootstrap"] = bootstrap
        if entry.id == SUBGROUPS and options.get(SCAN, {}).get("calibration") == "rubin":
            settings["calibration"] = "rubin"  # both tests rest on the one imputation model
        settings |= options.get(entry.id, {})
        if entry.is_random or "bootstrap" in settings:
            settings.setdefault("rng", deepcopy(stream))
        try:
            rows[entry.id] = entry.function(model, **settings)
        except NotApplicableError as refusal:
            rows[entry.id] = Skipped(entry.id, str(refusal).strip())

    drew = any(getattr(row, "seed", None) is not None for row in rows.values())
    voters = (*recommended(model), SUBGROUPS) if isinstance(tests, str) and tests == "all" else rows
    against = {test: violations(test, model) for test in rows}
    sound = [test for test in rows if test in voters and not against[test]]
    answered = {
        test: row
        for test in sound
        if isinstance(row := rows[test], Result)
        and row.pvalue is not None
        and not is_only_shown(test, model)
    }
    withheld = [] if answered else _why_withheld(model, rows, against)
    refitted = any(model_for(test, model)[0].origin.is_refit for test in answered or rows)
    seed = stream.origin if drew else None
    about = describe(model, seed, list(dict.fromkeys(withheld)), refitted)
    if data is not None and sample is None:
        about = as_new_data(about, model)
    lost = () if groups is None else lost_groups(model, by, data)
    notes = *lost, about.report_note, *threshold_notes(thresholds)
    about = replace(about, report_note=" ".join(filter(None, notes)))
    if withheld or model.is_dependent:
        rows = {test: _shortened(row, against[test]) for test, row in rows.items()}
    validation = PendingValidation(model, groups, chosen)
    return Report(rows, about, behind_verdict(model, answered), model, validation)


def _why_withheld(
    model: Model, rows: dict[str, Result | Skipped], against: dict[str, tuple[Violation, ...]]
) -> list[Violation]:
    """The reasons for no verdict. A design's clusters are none: its own test allows for them."""
    found = [violation for test in rows for violation in against[test]]
    if not (model.is_weighted or model.imputations):
        return found
    own = [violation for violation in found if violation.cause != "dependent"]
    if own:
        return own
    if isinstance(scan := rows.get(SCAN), Skipped):
        return [
            Violation("design", f"{SCAN}, which allows for the design, does not apply", scan.note)
        ]
    return [
        Violation("design", "none of these tests holds under the design", f"{SCAN} allows for it.")
    ]


def _shortened(row: Result | Skipped, against: tuple[Violation, ...]) -> Result | Skipped:
    """The row without the advice that the report gives once, in place of its verdict."""
    if isinstance(row, Skipped):
        return row
    briefs = {caution(found): caution(found, brief=True) for found in against}
    return replace(row, notes=tuple(briefs.get(note, note) for note in row.notes))
