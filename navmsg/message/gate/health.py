"""The health flags that are sent outside an ephemeris: H and ln in every string, and Cn in any almanac."""

from collections.abc import Hashable
from typing import Any, Literal, NamedTuple, TypeAlias

from navmsg.records import Ephemeris
from navmsg.signals import Signal

Subject: TypeAlias = tuple[int | None, Signal | None]
"""A satellite, and its signal if that is CDMA: the FDMA bands share their flags."""
FlagName: TypeAlias = Literal["H", "Bn", "ln", "Cn"]

_RAISED: dict[str, dict[str, Any]] = {
    "H": {"signal_healthy": False},
    "Bn": {"bn": 4},
    "ln": {"ln": 1},
    "Cn": {"cn": 0},
}
_LAPSE_S = 600  # four superframes


def subject_of(sat: int | None, signal: Signal) -> Subject:
    return sat, signal if signal.is_cdma else None


class Flag(NamedTuple):
    subject: Subject
    name: FlagName
    teller: Hashable = None  # the sender of an almanac


class Health:
    def __init__(self) -> None:
        self.changed_s: dict[Subject, float] = {}  # when, if no ephemeris has shown the change yet
        self._raised: dict[tuple[Subject, str], dict[Hashable, float]] = {}  # by teller, when last heard

    def watches(self, flag: Flag) -> bool:
        """Whether anyone has ever raised it."""
        return flag[:2] in self._raised

    @property
    def suspects(self) -> list[int | None]:
        """The satellites that an almanac has ever called unhealthy."""
        return [sat for (sat, _), name in self._raised if name == "Cn"]

    def watch(self, flag: Flag) -> dict[Hashable, float]:
        return self._raised.setdefault(flag[:2], {})

    def note(self, flag: Flag, raised: bool, now_s: float) -> None:
        """A flag stands while anyone raises it. The word of one who has fallen silent yields to another's."""
        tellers = self.watch(flag)
        stood = bool(tellers)
        if raised:
            tellers[flag.teller] = now_s
        else:
            for teller, heard_s in list(tellers.items()):
                if teller == flag.teller or abs(now_s - heard_s) > _LAPSE_S:
                    del tellers[teller]
        if stood != bool(tellers):
            self.changed_s[flag.subject] = now_s

    def amendments(self, ephemeris: Ephemeris, *, is_last: bool = False) -> dict[str, Any]:
        """What the flags that stand change in an ephemeris that is healthy by its own.

        It has the latest Bn itself, unless it `is_last` and a string 2 of the next t_b has come since.
        """
        subject = subject_of(ephemeris.sat, ephemeris.signal)
        self.changed_s.pop(subject, None)
        raised = [name for name in _RAISED if ephemeris.healthy and self._raised.get((subject, name))]
        return {
            key: value for name in raised if is_last or name != "Bn" for key, value in _RAISED[name].items()
        }
