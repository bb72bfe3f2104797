"""What `gofport.simulate` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, sqrt
from typing import Any

import pandas as pd

from gofport.simulation.replicate import Job, Tally


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Rejection rates at level `alpha`. Passing `seed` as `rng` repeats them."""

    seed: int
    alpha: float
    replications: int
    _rows: tuple[dict[str, Any], ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario, size and test.

        `rejection_rate` and its standard error `mc_error` are over the replications in which
        the test applied, and missing if there were none. `not_applicable` counts the others,
        `failed_fits` among them, and `note` gives the reason for the first. `null` says whether
        the fitted model is right.
        """
        return pd.DataFrame(list(self._rows))

    def __repr__(self) -> str:
        frame = self.to_frame()
        lines = [
            f"Rejection rates in % (Monte Carlo error) at alpha = {self.alpha:g}: "
            f"{self.replications:,} replications, seed {self.seed}"
        ]
        for name, rows in frame.groupby("scenario", sort=False):
            table: dict[str, dict[str, str]] = {}
            for row in rows.itertuples():
                table.setdefault(f"n = {row.n:,}", {})[row.test] = _cell(row)
            kind = "right model: size" if rows["null"].iloc[0] else "wrong model: power"
            lines += ["", f"{name} ({kind})", pd.DataFrame(table).to_string()]
        if frame["not_applicable"].any():
            lines += ["", "[k]: left out of the rate, k replications where the test did not apply."]
            first = frame[frame["not_applicable"] > 0].drop_duplicates("test")
            for note, rows in first.groupby("note", sort=False):
                lines.append(f"  {', '.join(rows['test'])}: {note}")
        return "\n".join(lines)


def _cell(row: Any) -> str:
    if row.not_applicable == row.replications:
        return "n/a"
    skipped = f"[{row.not_applicable:,}] " if row.not_applicable else ""
    return f"{skipped}{100 * row.rejection_rate:.1f} ({100 * row.mc_error:.1f})"


def summarise(job: Job, tallies: list[Tally]) -> Iterator[dict[str, Any]]:
    """The rows of one scenario at one size, from its tallies in order."""
    replications = sum(tally.stop - tally.start for tally in tallies)
    for at, choice in enumerate(job.choices):
        skipped = sum(tally.not_applicable[at] for tally in tallies)
        rejections = sum(tally.rejections[at] for tally in tallies)
        applied = replications - skipped
        rate = rejections / applied if applied else nan
        yield {
            "scenario": job.scenario.name,
            "n": tallies[0].n,
            "test": choice.label,
            "replications": replications,
            "rejection_rate": rate,
            "mc_error": sqrt(rate * (1.0 - rate) / applied) if applied else nan,
            "not_applicable": skipped,
            "failed_fits": sum(tally.failed_fits for tally in tallies),
            "null": job.scenario.null,
            "note": next((tally.reasons[at] for tally in tallies if tally.reasons[at]), ""),
        }
