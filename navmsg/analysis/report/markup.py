"""HTML and SVG as text. Whatever is not `Html` is escaped on its way in, so input text stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from navmsg.io.screen import printable


class Html(str):
    """Text that is markup already."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(printable(str(part))) for part in parts))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An element. In an attribute's name an underscore stands for a hyphen, and a last one is dropped."""
    pairs = "".join(_attribute(key, value) for key, value in attributes.items() if value is not None)
    return Html(f"<{name}{pairs}>{join(children)}</{name}>")


def _attribute(key: str, value: object) -> str:
    text = f"{value:.1f}" if isinstance(value, float) else escape(str(value))
    return f' {key.rstrip("_").replace("_", "-")}="{text}"'


def table(
    head: Sequence[object], rows: Iterable[Sequence[object]], *, text_columns: Sequence[int] = (0,)
) -> Html:
    """Columns are set to the right, as for numbers, except `text_columns`."""

    def row(cell: str, cells: Sequence[object]) -> Html:
        return tag(
            "tr",
            *(tag(cell, value, class_="t" if at in text_columns else None) for at, value in enumerate(cells)),
        )

    body = tag("table", tag("thead", row("th", head)), tag("tbody", *(row("td", cells) for cells in rows)))
    return tag("div", body, class_="scroll")


def svg(width: int, height: float, label: str, *children: Html) -> Html:
    picture = tag("svg", *children, viewBox=f"0 0 {width} {height:.0f}", role="img", aria_label=label)
    return tag("div", picture, class_="scroll figure")


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def legend(entries: Iterable[tuple[str, str]]) -> Html:
    """From colours and their meanings."""
    keys = (tag("span", tag("i", style=f"background:{colour}"), meaning) for colour, meaning in entries)
    return tag("p", *keys, class_="legend")


def sat_name(sat: int | None) -> str:
    return "unknown" if sat is None else f"R{sat:02}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
