"""What all plots share: matplotlib with no screen or global state, one look, and the same bytes each run."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from navmsg.errors import NavmsgError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMAGE_FORMATS = ("png", "svg", "pdf")

_STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "navmsg",
}
_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_COLOURS = (
    *("#1f77b4", "#d95f02", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e7298a"),
    *("#555555", "#9a9a00", "#00a0b0", "#1b3a8a", "#c58a00", "#0b6e4f"),
)


@contextmanager
def figure(width_in: float, height_in: float) -> Iterator["Figure"]:
    """A figure in the project's style. Draw it and call `image` or `inline_svg` inside the block."""
    try:
        from matplotlib import style
        from matplotlib.figure import Figure
    except ImportError:
        raise NavmsgError("plots need matplotlib: pip install 'navmsg[plot]'") from None
    with style.context(["default", _STYLE]):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def image(drawn: "Figure", image_format: str) -> bytes:
    """The figure as a file in one of `IMAGE_FORMATS`."""
    stream = io.BytesIO()
    drawn.savefig(stream, format=image_format, dpi=120, metadata=_NO_DATE[image_format])
    return stream.getvalue()


def inline_svg(drawn: "Figure") -> str:
    """The figure as an element of an HTML page."""
    text = image(drawn, "svg").decode()
    return text[text.index("<svg") :]


def sat_colour(sat: int) -> str:
    """The same in every plot, and different for neighbouring slots."""
    return _COLOURS[sat % len(_COLOURS)]
