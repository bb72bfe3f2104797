"""Which replications are done, and which to hand out next."""

from bisect import bisect, insort
from collections.abc import Iterator
from operator import attrgetter

from gofport.simulation.replicate import Tally

_PIECE_SECONDS = 1.0  # long enough to hide the overhead, and short enough to lose in a kill
_GROWTH = 8
_start = attrgetter("start")


class Ledger:
    """The tallies of one scenario at one size, in order, with no replication in two of them."""

    def __init__(self, replications: int) -> None:
        self.replications = replications
        self.tallies: list[Tally] = []
        self._piece = 1

    @property
    def done(self) -> int:
        """How many replications are counted."""
        return sum(tally.stop - tally.start for tally in self.tallies)

    def add(self, tally: Tally) -> None:
        """Count a tally, unless it overlaps another, as when two runs have shared a checkpoint."""
        at = bisect(self.tallies, tally.start, key=_start)
        neighbours = self.tallies[max(at - 1, 0) : at + 1]
        if not any(other.start < tally.stop and tally.start < other.stop for other in neighbours):
            insort(self.tallies, tally, key=_start)

    def pace(self, tally: Tally, seconds: float) -> None:
        """Size the next pieces by the time that this one took."""
        count = tally.stop - tally.start
        fitting = int(count * _PIECE_SECONDS / max(seconds, 1e-6))
        self._piece = max(1, min(fitting, _GROWTH * max(count, self._piece)))

    def pieces(self) -> Iterator[tuple[int, int]]:
        """Cut what is missing now into ranges, each sized when it is asked for."""
        starts = [0, *(tally.stop for tally in self.tallies)]
        ends = [*(tally.start for tally in self.tallies), self.replications]
        for start, end in zip(starts, ends, strict=True):
            while start < end:
                stop = min(start + self._piece, end)
                yield start, stop
                start = stop
