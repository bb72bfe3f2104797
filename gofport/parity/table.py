"""The parity table as text."""

from textwrap import fill

from gofport.parity.suite import Parity

_SHOWN = 40


def summary(parity: Parity) -> str:
    """One sentence with the totals."""
    cells = sum(verdict.cells for verdict in parity.verdicts)
    listed = sum(verdict.difference is not None for verdict in parity.verdicts)
    against = "R now" if parity.live else "the recorded R cells"
    where = "" if parity.device == "cpu" else f" on the device {parity.device!r}"
    failures = len(parity.failures)
    outcome = f"FAILED, with {failures:,} problem(s)" if failures else "All agree"
    absent = f" {len(parity.not_run)} reference(s) were not run." if parity.not_run else ""
    return (
        f"{outcome}: {cells:,} cells in {len(parity.verdicts) - listed:,} cases against {against}"
        f"{where}. {listed:,} more cases are listed differences, with nothing to compare.{absent}"
    )


def reasons_used(parity: Parity) -> dict[str, list[str]]:
    """Each reason for a wider tolerance that was needed, with the tests that needed it."""
    used: dict[str, dict[str, None]] = {}
    for verdict in parity.verdicts:
        for reason in sorted(verdict.reasons):
            used.setdefault(parity.reasons[reason], {})[verdict.case.entry.id] = None
    return {reason: list(tests) for reason, tests in used.items()}


def format_table(parity: Parity) -> str:
    """Each test, with a line for each of its references, in 80 columns where names allow."""
    lines = [
        f"{'test and reference':<36}{'source':<10}{'level':<11}{'cells':>5}{'worst':>7}{'wide':>5}"
    ]
    table = parity.to_frame()
    for test, rows in table.groupby("test", sort=False) if len(table) else ():
        lines.append(str(test))
        for row in rows.itertuples():
            name = f"  {row.reference} {row.version if row.source == 'package' else ''}".rstrip()
            if len(name) > 35:
                lines.append(name)
                name = ""
            figures = f"{row.cells:>5}{row.worst_error:>7.0e}{row.wide_cells or '':>5}"
            figures = figures if row.cells else " " * 14
            lines.append(f"{name:<36}{row.source:<10}{row.level:<11}{figures} {row.status}")
    legend = "worst: the largest relative error, against a tolerance of 1e-8. wide: cells that "
    lines += ["", fill(legend + "needed a wider tolerance instead, for these reasons:", 80)]
    lines += [fill(f"- {reason}", 80, subsequent_indent="  ") for reason in reasons_used(parity)]
    lines += [
        f"not run: {test} against {call}: {why}" for (test, call), why in parity.not_run.items()
    ]
    failures = parity.failures
    lines += [f"FAIL {failure}" for failure in failures[:_SHOWN]]
    if len(failures) > _SHOWN:
        lines.append(f"... and {len(failures) - _SHOWN:,} more; --tests narrows the run.")
    return "\n".join([*lines, "", fill(summary(parity), 80)])
