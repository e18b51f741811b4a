"""What trackers call their columns: GNSS-SDR's and SoftGNSS's names, and the usual words."""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

from navmsg.records import StreamName

Role: TypeAlias = Literal["channel", "sat", "signal", "counter"]

_NUMBER = r"[\W_]*(?:id|no|nr|num|number|index|idx|name)?\W*"
_ROLES: dict[Role, str] = {
    "channel": rf"(?:(?:trk|tracking|freq)[\W_]*)?(?:ch|chn|chan|channel|fcn|stream|канал){_NUMBER}",
    "sat": rf"(?:prn|sat|satellite|sv|svn|slot|спутник|нка){_NUMBER}",
    "signal": rf"(?:sig|signal|band){_NUMBER}",
    "counter": r".*sample.*count.*|absolute_?sample",
}
_HALF = (
    r"(?i)(.*[\W_\d]|p|prompt|pilot|data)?"
    r"(?:(i|re|real|in_?phase)|q|im|imag|quad(?:rature)?)(p?(?:[\W_\d].*)?)"
)
_EARLY_OR_LATE = r"(?i)(?:^|[\W_])(?:v?[el]|early|late)(?:$|[\W_])"
_SYMBOLS = r"(?i).*(?:sym|soft|prompt|\bbit|llr|симв|бит).*|[iq]_?p|p_?[iq]"
_TIMES = r"(?i)tow|time|count|index"  # such as GNSS-SDR's TOW_at_current_symbol_ms


def role_of(name: str) -> Role | None:
    return next(
        (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name, re.IGNORECASE)), None
    )


def is_pilot(name: str) -> bool:
    return "pilot" in name.casefold()


def is_titled(name: str) -> bool:
    """Whether a name says that its column holds symbols or prompts."""
    return bool(re.fullmatch(_SYMBOLS, name)) and not re.search(_TIMES, name) and not is_pilot(name)


def pairs(names: Sequence[str]) -> dict[StreamName, tuple[int, ...]]:
    """The I and Q columns of each prompt correlator, or I alone, by what is left of their names."""
    halves: dict[str, dict[bool, int]] = {}
    for index, name in enumerate(names):
        if (match := re.fullmatch(_HALF, name)) and not re.search(_EARLY_OR_LATE, name):
            rest = re.sub(r"[\W_]+", " ", f"{match[1] or ''} {match[3]}").strip()
            halves.setdefault(rest, {}).setdefault(not match[2], index)
    return {
        stream_name(rest): tuple(index for _, index in sorted(half.items()))
        for rest, half in halves.items()
        if False in half
    }


def likely_prompts(names: Sequence[str]) -> list[int]:
    """The columns whose names alone leave no doubt."""
    whole = [columns[0] for columns in pairs(names).values() if len(columns) == 2]
    titled = [
        index for index, name in enumerate(names) if re.fullmatch(r"(?i)i_?p|prompt_?i|nav_symbol", name)
    ]
    return [index for index in (*whole, *titled) if not is_pilot(names[index])]


def stream_name(text: str) -> StreamName:
    return int(text) if re.fullmatch(r"-?[0-9]{1,9}", text) else text


def sat_in(name: StreamName) -> int | None:
    """The satellite in a name such as R11 or prn 11."""
    match = re.search(r"(?i)(?:^|[\W_])(?:r|prn|sat|sv)[\W_]*([0-9]{1,2})(?![0-9])", str(name))
    return int(match[1]) if match else None
