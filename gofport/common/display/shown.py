"""How a result prints: as tables and notes, in a terminal and in a notebook."""

from collections.abc import Sequence

from gofport.common.display.table import Table, as_html, as_text

Layout = tuple[Sequence[Table], Sequence[str]]  # the tables, and the notes below them


class Shown:
    """The base of a result, which says only what its tables and notes are."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a repr for any class that does not have one in its own namespace.
        if "__repr__" not in vars(cls):
            cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def _layout(self, is_narrow: bool) -> Layout:
        """What to show. If `is_narrow`, the tables must fit a terminal."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(*self._layout(True))

    def _repr_html_(self) -> str:
        return as_html(*self._layout(False))
