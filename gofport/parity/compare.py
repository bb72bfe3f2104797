"""Compare gofport's answer for one case with R's, cell by cell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import GofportError
from gofport.common.types import Floats
from gofport.methods.shared.result import Result
from gofport.numerics.execution.devices import Device
from gofport.numerics.rstream import RStream
from gofport.parity.plan import Case

RTOL = 1e-8
RESULTS = ("statistic", "pvalue")
_SHOWN = 3  # mismatches listed for one field


@dataclass
class Verdict:
    """How one case went against one reference. It agreed if there are no `failures`.

    `results` counts the cells that are a test's statistic or p-value. `worst` is the largest
    relative error, leaving out the `wide` cells, which needed the wider tolerance that R's side
    declared. `worst_wide` is their largest absolute error. `disputed` names the fields that differ.

    A case that a second reference has settled has no cells of its own. It has the id of a listed
    `difference`, or the evidence that R is `inexact`, and the number of cells `confirmed`.
    One that `lacks_evidence` agrees with the second reference, and fails only for want of a cause.
    """

    case: Case
    cells: int = 0
    results: int = 0
    worst: float = 0.0
    wide: int = 0
    worst_wide: float = 0.0
    reasons: set[str] = field(default_factory=set)
    disputed: set[str] = field(default_factory=set)
    failures: list[str] = field(default_factory=list)
    difference: str | None = None
    inexact: str | None = None
    confirmed: int = 0
    lacks_evidence: bool = False

    def fail(self, text: str, name: str | None = None) -> None:
        """Record a failure under the case's name, and the field that it is about."""
        self.failures.append(f"{self.case.key} [{self.case.reference.call}]: {text}")
        if name is not None:
            self.disputed.add(name)


def compute(case: Case, inputs: dict[str, Floats], device: str | Device = "cpu") -> Any:
    """gofport's answer to the case, or the error with which it refuses."""
    options = dict(case.options)
    if "seed" in options:
        options["rng"] = RStream(options.pop("seed"))
    if device != "cpu":
        options["device"] = device
    try:
        if case.reference.compute is not None:
            return case.reference.compute(case.fixture.model, options, inputs)
        return case.entry.function(case.fixture.model, **options)
    except GofportError as refusal:
        return refusal


def look_up(result: Any, path: str) -> Any:
    """Follow a path of attributes, keys, columns and positions, such as "bands.0.lower"."""
    if isinstance(result, Mapping) and path in result:
        return result[path]
    for step in path.split("."):
        if step.isdecimal():
            result = result[int(step)]
        elif isinstance(result, Mapping | pd.DataFrame):
            result = result[step]
        else:
            result = getattr(result, step)
    return result


def as_floats(value: Any) -> Floats:
    """A cell or cells, which a stored file may spell as "inf" or "nan"."""
    return np.asarray(value, dtype=np.float64).ravel()


def tolerance(expected: Floats, declared: Mapping[str, Any]) -> Floats:
    """The gap that R's side allows each of these cells."""
    size = np.where(np.isfinite(expected), np.abs(expected), 0.0)
    absolute = np.nan_to_num(as_floats(declared.get("atol", 0.0)))
    return absolute + as_floats(declared.get("rtol", RTOL)) * size


def compare(case: Case, answer: dict[str, Any] | None, device: str | Device = "cpu") -> Verdict:
    """Judge gofport against R's `answer`: its values, or its refusal."""
    verdict = Verdict(case)
    if answer is None:
        verdict.fail("no cells are recorded for this case")
        return verdict
    if "values" not in answer and "not_applicable" not in answer:
        verdict.fail(f"R gives no answer: {answer.get('error') or answer.get('differs')}")
        return verdict
    values = {name: as_floats(value) for name, value in answer.get("values", {}).items()}
    inputs = {name[6:]: values.pop(name) for name in list(values) if name.startswith("input.")}
    result = compute(case, inputs, device)
    refused = isinstance(result, GofportError)
    if "not_applicable" in answer:
        verdict.cells = 1
        if not refused:
            verdict.fail(f"R does not apply ({answer['not_applicable']}), but gofport answers")
    elif refused:
        verdict.fail(f"R answers, but gofport refuses: {result}")
    elif not values:
        verdict.fail("R returned no cells")
    else:
        parts = _parts(result, values)
        for name, expected in values.items():
            _check_field(verdict, name, expected, parts, answer.get("tolerances", {}).get(name))
    return verdict


def _parts(result: Any, paths: Iterable[str]) -> Any:
    """The attributes with which these paths begin. A table is built anew each time it is read."""
    if not isinstance(result, Result):
        return result
    heads = {path.partition(".")[0] for path in paths}
    return {head: part for head in heads if (part := getattr(result, head, None)) is not None}


def _check_field(
    verdict: Verdict, name: str, expected: Floats, result: Any, wider: dict[str, Any] | None
) -> None:
    try:
        produced = look_up(result, name)
    except (AttributeError, KeyError, IndexError):
        produced = None
    if produced is None:
        verdict.fail(f"gofport does not produce the cell {name}", name)
        return
    actual, reference = as_floats(produced), verdict.case.reference
    if reference.level == "statistical":
        verdict.cells += 1
        if not same_distribution(expected, actual):
            verdict.fail(
                f"{name} is distributed differently: R's mean is {expected.mean():.4g} "
                f"and gofport's {actual.mean():.4g}",
                name,
            )
        return
    verdict.cells += max(len(expected), 1)
    verdict.results += name in RESULTS
    if len(actual) != len(expected):
        verdict.worst = np.inf
        verdict.fail(f"{name} has {len(expected)} cells in R and {len(actual)} in gofport", name)
        return
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        gap = np.where(actual == expected, 0.0, np.abs(actual - expected))
        relative = np.where(gap == 0, 0.0, gap / np.abs(expected))
    relative[np.isnan(relative)] = np.inf
    wide = np.zeros(len(gap), dtype=bool)
    if wider is not None:
        wide = (relative > RTOL) & np.isfinite(gap) & (gap <= tolerance(expected, wider))
        if wide.any():
            verdict.wide += int(wide.sum())
            verdict.worst_wide = max(verdict.worst_wide, float(gap[wide].max()))
            verdict.reasons.add(wider["reason"])
    verdict.worst = max(verdict.worst, float(relative[~wide].max(initial=0.0)))
    wrong = np.flatnonzero((relative > RTOL) & ~wide)
    for at in wrong[:_SHOWN]:
        cell = name if len(expected) == 1 else f"{name}[{at}]"
        where = "in print" if reference.source == "published" else "in R"
        verdict.fail(
            f"{cell} is {expected[at]:.13g} {where} and {actual[at]:.13g} in gofport", name
        )
    if len(wrong) > _SHOWN:
        verdict.fail(f"and {len(wrong) - _SHOWN} more cells of {name}")


def same_distribution(expected: Floats, actual: Floats) -> bool:
    """A two-sample Kolmogorov-Smirnov test at the level 0.001."""
    from scipy.stats import ks_2samp

    return bool(ks_2samp(expected, actual, method="asymp").pvalue > 1e-3)
