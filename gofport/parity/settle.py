"""Settle a disagreement with R, from a second reference and from evidence on R's side.

Nothing here lets a number of gofport's go unchecked: the second reference must give every disputed
cell, or refuse where gofport refuses. Agreeing with it is still not enough, as both were written
for this project. R must also have found the condition of a listed difference, or a fault in its own
arithmetic, and that must account for every disputed cell.

The second reference is in-house R that works from the log odds, halves Newton's steps and never
forms X'WX. For the GAM tests it is mgcv at gofport's smoothing parameters, and for BAGofT the
package with its training fit replaced. An in-house reference has no second, and a run in which
every case needed one fails.

R checks whatever it takes from gofport. Smoothing parameters must be at a minimum of UBRE: no small
step gains 0.001 in AIC, or 2 where both GAMs separate the outcomes and our log odds pass 700, as
UBRE is jagged there. That minimum must be within 2 in AIC of mgcv's, unless mgcv's GAM separates
the outcomes. Each smooth of a model matrix must be R's own thin-plate spline to a hundredth, and a
pair's may lack only what its variables' own smooths span. For clusters, `stats::kmeans` must itself
end elsewhere when the points move by 1e-13, with sums of squares both as low and as high as ours.
In the other direction, BAGofT is given R's risks for a split whose training fit is separated.
"""

from collections import Counter
from collections.abc import Iterable, Mapping

from gofport.numerics.execution.devices import Device
from gofport.parity.bridge.recording import Recording
from gofport.parity.compare import Verdict, compare
from gofport.parity.excuses import INEXACT, OUTCOME, Answer, accounts_for, causes
from gofport.parity.plan import Case, by_script

_EVIDENCE = 2  # sentences shown


def answer_to(case: Case | None, found: Mapping[str, Recording]) -> Answer | None:
    """What R said to the case, if it was asked."""
    if case is None or case.reference.script not in found:
        return None
    return found[case.reference.script].cases.get(case.key)


def seconds_to_record(
    cases: Iterable[Case], found: Mapping[str, Recording]
) -> dict[str, list[Case]]:
    """The second cases that a later run may need. What gofport answers today plays no part."""
    doubtful = (
        case.second
        for case in cases
        if "fragile" in case.fixture.tags
        or {"suspects", "error"} & set(answer_to(case, found) or ())
    )
    return by_script(case for case in doubtful if case is not None)


def seconds_to_ask(
    verdicts: Iterable[Verdict], found: Mapping[str, Recording]
) -> dict[str, list[Case]]:
    """The second cases for a live run: for mismatches, and for refusals that R may share."""
    doubtful = (
        verdict.case.second
        for verdict in verdicts
        if verdict.failures
        or {"suspects", "not_applicable"} <= set(answer_to(verdict.case, found) or ())
    )
    return by_script(case for case in doubtful if case is not None)


def settle(first: Verdict, found: Mapping[str, Recording], device: str | Device = "cpu") -> Verdict:
    """`first` if it stands, or else the same case as a listed difference or as R's inexactness.

    Where the second reference has answered, it must agree even if the first does.
    """
    case, second = first.case, first.case.second
    said, again = answer_to(case, found), answer_to(second, found)
    if said is None or second is None or again is None:
        return first
    checked = compare(second, again, device)
    if checked.failures:
        first.failures += [f"{text}, by the second reference" for text in checked.failures]
        return first
    if not first.failures:
        return first
    if unchecked := first.disputed - set(again.get("values", first.disputed)):
        first.fail(f"the second reference does not give {', '.join(sorted(unchecked))}")
        return first
    suspected = causes(said, again)
    blamed = {
        cell: [name for name, cause in suspected.items() if accounts_for(cause, cell, said, again)]
        for cell in sorted(first.disputed) or [OUTCOME]
    }
    if unexplained := [cell for cell, names in blamed.items() if not names]:
        first.fail(_not_excused(list(suspected), unexplained))
        first.lacks_evidence = True
        return first
    settled = Verdict(case, reasons=checked.reasons, confirmed=checked.cells)
    if [INEXACT] in blamed.values():
        # A fit that ends short of the maximum is the plainest evidence.
        doubts = sorted(again["doubts"].splitlines(), key=lambda text: "ends at" not in text)
        mismatch = first.failures[0].partition("]: ")[2].rstrip(".")
        settled.inexact = " ".join([f"{mismatch}.", *doubts[:_EVIDENCE]])
    else:
        votes = Counter(name for names in blamed.values() for name in names if name != INEXACT)
        settled.difference = votes.most_common(1)[0][0]
    return settled


def _not_excused(suspected: list[str], cells: list[str]) -> str:
    agrees = "the second reference agrees with gofport, but"
    if not suspected:
        return f"{agrees} nothing shows R to be at fault"
    faults = ", ".join("its arithmetic" if name == INEXACT else name for name in suspected)
    return f"{agrees} the faults found in R ({faults}) do not account for its {', '.join(cells)}"
