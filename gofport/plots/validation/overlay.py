"""Several models' curves on one axis: a colour and a label for each, and limits that hold all."""

from typing import Any

from gofport.plots.canvas import BLUE, GREEN, LITERAL, RED, Axes, legend, shorten

_COLOURS = (BLUE, RED, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "-.", ":")
_CURVE, _GUIDE = "gofport-curve", "gofport-guide"


def _lines(ax: Axes, kind: str) -> list[Any]:
    return [line for line in ax.lines if (line.get_gid() or "").startswith(kind)]


def is_first(ax: Axes) -> bool:
    """Whether the axes hold no model's curve yet."""
    return not _lines(ax, _CURVE)


def next_style(ax: Axes) -> dict[str, Any]:
    """The look of the next model's curve."""
    count = len(_lines(ax, _CURVE))
    lap, at = divmod(count, len(_COLOURS))
    dashes = _DASHES[lap % len(_DASHES)]
    return {"color": _COLOURS[at], "linestyle": dashes, "linewidth": 1.8, "gid": f"{_CURVE}{count}"}


def guide(ax: Axes, label: str, x: Any, y: Any, **style: Any) -> None:
    """A line to judge the curves by. It replaces an earlier one with that label."""
    gid = f"{_GUIDE}-{label.replace(' ', '-')}"
    for line in _lines(ax, gid):
        line.remove()
    ax.plot(x, y, label=label, gid=gid, linewidth=1.0, zorder=1.5, **style)


def widen(ax: Axes, first: bool, x: tuple[float, float], y: tuple[float, float]) -> None:
    """Show these ranges, and whatever earlier curves needed."""
    for ends, get, put in ((x, ax.get_xlim, ax.set_xlim), (y, ax.get_ylim, ax.set_ylim)):
        margin = 0.015 * (ends[1] - ends[0])
        low, high = ends[0] - margin, ends[1] + margin
        put((low, high) if first else (min(low, get()[0]), max(high, get()[1])))
    ax.locator_params(nbins=5)


def name_curves(ax: Axes, **options: Any) -> None:
    """A legend of the curves and guides, in which a user's name stays text."""
    lines = [*_lines(ax, _CURVE), *_lines(ax, _GUIDE)]
    box = legend(ax, handles=lines, labels=["-"] * len(lines), **options)
    for text, line in zip(box.get_texts(), lines, strict=True):
        text.set(text=shorten(line.get_label(), 40), **LITERAL)
