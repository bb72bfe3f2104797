"""The strongest places of a scan as findings, each with a sentence and a repair."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gofport.common.types import Ints
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.diagnosis.curves import gap_words, shape_words
from gofport.methods.scan.diagnosis.findings import Finding, Remedy, finding_at
from gofport.methods.scan.diagnosis.overall import Overall
from gofport.methods.scan.inference.null_distribution import ScanTest
from gofport.methods.scan.regions import Region, locate, with_round_cuts
from gofport.methods.scan.repairs.advice import advice_on
from gofport.methods.scan.repairs.choice import Choice, Repairer
from gofport.methods.scan.repairs.formulas import Specification
from gofport.methods.scan.repairs.links import Link
from gofport.methods.scan.rows import Rows
from gofport.methods.scan.scanning import Scan
from gofport.methods.scan.search import FAMILIES, IN_PATCHES, Search
from gofport.model.core import Model
from gofport.model.frame import Variable
from gofport.numerics.ties import strongest_first

_MOST, _CONSIDERED, _LISTED_BELOW = 5, 25, 0.1
_MAY_BE_GROSS = 4.0  # the score of the risks' level or slope
_MEMBERS = 4  # of a place, to stand for it when asking whether it explains another
_KINDS = {
    "calibration": ("overall",),
    "link": ("link", "label noise", "link detail"),
    "curve": ("line", "bend", "hinge", "bump"),
    "step": ("step",),
    "interaction": (
        *("strength", "strength in a part", "product", "slope in a part"),
        *("ramp", "three-way", "ramp of three", "all slopes"),
    ),
    "subgroup": ("level", "spike", "all levels", "patch", "patch of three"),
    "diffuse": ("all bends", "all products", "neighbourhoods"),
}
_KIND_OF = {family: kind for kind, families in _KINDS.items() for family in families}


def _items_of(search: Search, outcome: ScanTest, place: int) -> Ints:
    """The place's items, strongest first."""
    items = np.flatnonzero(search.place[outcome.scale.members] == place)
    return items[strongest_first(outcome.items[items])]


def _distinct(search: Search, outcome: ScanTest, ranked: Ints) -> Ints:
    """Those of the ranked places that stronger ones do not mostly explain."""
    members, owners = [], []
    for at in ranked:
        items = _items_of(search, outcome, outcome.scale.places[at])
        singles = outcome.scale.members[items[items < len(outcome.scale.single)]]
        singles = singles[strongest_first(np.abs(outcome.z[singles]))]
        firsts = np.sort(np.unique(search.family[singles], return_index=True)[1])[:_MEMBERS]
        members += singles[firsts].tolist()
        owners += [at] * len(firsts)
    if not members:
        return ranked[:1]
    owner, correlation = np.array(owners), outcome.correlations(np.array(members))
    z, kept = outcome.z[members], [ranked[0]]
    for at in ranked[1:]:
        own, earlier = np.flatnonzero(owner == at)[:1], np.flatnonzero(np.isin(owner, kept))
        if len(own):  # with no members of its own, a pool only echoes the stronger findings
            among = correlation[np.ix_(earlier, earlier)] + 1e-6 * np.eye(len(earlier))
            left = z[own] - correlation[np.ix_(own, earlier)] @ np.linalg.solve(among, z[earlier])
            if left[0] / z[own[0]] > 0.75:
                kept.append(at)
    return np.array(kept[:_MOST])


def _under_gross_error(data: Rows, search: Search, outcome: ScanTest, ranked: Ints) -> Ints | None:
    """If the risks' level or spread is the main fault: their place, and those that it leaves."""
    scale = outcome.scale
    members = scale.single[search.family[scale.single] == FAMILIES.index("overall")]
    if not len(members) or np.abs(outcome.z[members]).max() < _MAY_BE_GROSS:
        return None
    overall, own = Overall(data, search), scale.places.searchsorted(search.place[members[0]])
    if not overall.is_gross:
        return None
    best = {}
    for at in ranked:
        items = _items_of(search, outcome, scale.places[at])
        if len(singles := items[items < len(scale.single)]):
            best[at] = scale.members[singles[0]]
    if ranked[0] in best and not overall.beats(best[ranked[0]]):
        return None
    left = [at for at, member in best.items() if at != own and overall.leaves(member)]
    return np.array([own, *left[: _MOST - 1]])


def _rounded(data: Rows, axes: Iterable[Axis]) -> tuple[Axis, ...]:
    return tuple(with_round_cuts(axis, data.people) for axis in axes)


def _region(data: Rows, place: tuple[Axis, ...], axes: list[Axis], is_overall: bool) -> Region:
    if not place:
        alone = strongest_first([locate(data, (axis,)).strength for axis in axes[:IN_PATCHES]])
        return locate(data, _rounded(data, (axes[at] for at in alone[:2])))
    found = locate(data, _rounded(data, place))
    if is_overall and data.residuals.sum() ** 2 > 0.6 * found.strength * data.weights.sum():
        return Region(((place[0], np.ones(len(place[0].counts), dtype=bool)),), found.strength)
    return found


class _Place(NamedTuple):
    """What a finding is about."""

    kind: str
    names: tuple[str, ...]
    region: Region


def _as_scanned(model: Model, found: Scan, at: int, own: list[Variable], is_gross: bool) -> _Place:
    """The place as the scores alone describe it."""
    search, outcome, scale = found.search, found.outcome, found.outcome.scale
    place, items = search.places[scale.places[at]], _items_of(search, outcome, scale.places[at])
    kind = _KIND_OF[FAMILIES[search.family[scale.members[items[0]]]]]
    members = scale.members[items[items < len(scale.single)]]
    overall = outcome.z[members[search.family[members] == FAMILIES.index("overall")]]
    is_enough = len(overall) and overall @ overall > 0.8 * (outcome.z[members] ** 2).max()
    if is_enough or (len(overall) and is_gross):
        kind = "calibration"  # other shapes along the risk pick that up too
    region = _region(found.data, place, found.axes, kind == "calibration")
    place = place or tuple(axis for axis, _ in region.sides)
    names = tuple(axis.name for axis in place if axis.variable is not None)
    if len(place) == 1 and kind in ("link", "diffuse"):
        kind = "curve" if names else "link"
    if model.is_logit_fit and len(place) == len(names) == 1 and place[0].variable not in own:
        kind = "omitted"
    return _Place(kind, names, region)


def _as_repaired(
    found: Scan, repairer: Repairer, choice: Choice, own: list[Variable]
) -> tuple[_Place, Remedy]:
    """The place that a change addresses: where it moves the risks, and not where noise does."""
    change, data, risks = choice.change, found.data, repairer.risks(choice)
    axes = tuple(axis for name in change.variables for axis in found.axes if axis.name == name)
    moved = replace(data, residuals=data.trials * (risks - data.p))
    region = change.region or locate(moved, tuple(map(repairer.rounded, axes)))
    kind = "omitted" if len(axes) == 1 and axes[0].variable not in own else change.kind
    shape = ""
    if kind == "curve":
        refitter = repairer.refitter
        words = shape_words(axes[0].raw[refitter.live], refitter.effect(choice.refit, axes[0].name))
        gaps = gap_words(data, axes[0], risks)
        shape = words and f"The log odds {words}" + f", so the model's risks are {gaps}" * bool(
            gaps
        )
    advice = advice_on(choice, repairer)
    return _Place(kind, change.variables, region), Remedy(
        repairer.spec.spell(choice.terms), advice, risks, shape
    )


def _with_remedy(
    found: Scan,
    repairer: Repairer,
    place: _Place,
    own: list[Variable],
    pvalue: float,
    is_first: bool,
) -> tuple[_Place, Remedy]:
    """The best change at this place or, for the first finding, at any strong one.

    Where there is no sign of misfit, it is a quick guess.
    """
    local = [tuple(axis for axis in found.axes if axis.name in place.names)]
    best: Choice | Link | None
    if pvalue >= _LISTED_BELOW:
        best = repairer.guess(local if place.names else found.leading_places()[:1])
    else:
        places = local + found.leading_places() if is_first else local
        with_links = repairer.is_logit and (is_first or place.kind == "link")
        best = repairer.best(places, with_links=with_links, near=place.names)
    if isinstance(best, Choice):
        return _as_repaired(found, repairer, best, own)
    return place, Remedy(advice=advice_on(best, repairer))


def describe(
    model: Model, found: Scan, own: list[Variable], spec: Specification | None
) -> list[Finding]:
    """The strongest place, and then the other distinct ones whose p-values are below 0.1."""
    data, search, outcome = found.data, found.search, found.outcome
    repairer = spec and Repairer.of(spec, spec.terms, spec.data, found, model.is_logit_fit)
    findings: list[Finding] = []
    ranked = strongest_first(outcome.evidence)[:_CONSIDERED]
    listed = sum(outcome.pvalue(evidence) < _LISTED_BELOW for evidence in outcome.evidence[ranked])
    ranked = _distinct(search, outcome, ranked[:listed]) if listed > 1 else ranked[:1]
    gross = _under_gross_error(data, search, outcome, ranked)
    for at in ranked if gross is None else gross:
        place, remedy = _as_scanned(model, found, at, own, gross is not None), Remedy()
        pvalue = outcome.pvalue(outcome.evidence[at] if findings else outcome.statistic)
        if repairer and place.kind != "calibration":
            place, remedy = _with_remedy(found, repairer, place, own, pvalue, not findings)
        if not repairer or all({*place.names} != {*each.variables} for each in findings):
            kind, names, region = place
            findings.append(finding_at(model, data, kind, names, region, pvalue, remedy))
    return findings
