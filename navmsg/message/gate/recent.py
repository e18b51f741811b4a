"""Recognises a repeat in bounded memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from navmsg.message.units import KM
from navmsg.records import Ephemeris
from navmsg.schemas import cdma, fdma

_T = TypeVar("_T")

_MOST = 1 << 15  # weeks of ephemerides, or several times the 63 x 63 almanacs of a day on two signals
_ABSENT = object()


def _steps(state: tuple[Any, ...], clock: tuple[Any, ...]) -> tuple[float, ...]:
    return (*(field.scale * KM for field in state for _ in "xyz"), *(field.scale for field in clock))


_STEPS = {
    False: _steps(
        tuple(fdma.STRING_1.slots[name].field for name in ("x", "vx", "ax")),
        (fdma.STRING_4.slots["tau"].field, fdma.STRING_3.slots["gamma"].field),
    ),
    True: _steps(
        (cdma.POSITION, cdma.VELOCITY, cdma.ACCELERATION),
        tuple(entry.subcon for entry in cdma.CLOCK if entry.name in ("tau", "gamma")),
    ),
}


class Recent:
    """A mapping that forgets what has gone unmentioned the longest."""

    def __init__(self, most: int = _MOST) -> None:
        self._most = most
        self._items: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, default: Any = None) -> Any:
        if key not in self._items:
            return default
        self._items.move_to_end(key)
        return self._items[key]

    def put(self, key: Hashable, value: object) -> None:
        self._items[key] = value
        if len(self._items) > self._most:
            self._items.popitem(last=False)

    def entry(self, key: Hashable, new: Callable[[], _T]) -> _T:
        value: _T | None = self._items.get(key)
        if value is None:
            self.put(key, value := new())
        else:
            self._items.move_to_end(key)
        return value

    def is_new(self, key: Hashable, state: Hashable = None) -> bool:
        """Whether the key has not been seen, or was last seen in another state."""
        if self.get(key, _ABSENT) == state:
            return False
        self.put(key, state)
        return True


def orbit_values(ephemeris: Ephemeris) -> list[tuple[float, float]]:
    """Position, velocity, acceleration, tau and gamma, each with the step in which it is broadcast."""
    state = *ephemeris.position_m, *ephemeris.velocity_m_s, *ephemeris.acceleration_m_s2
    values = *state, ephemeris.tau_s, ephemeris.gamma
    return list(zip(values, _STEPS[ephemeris.signal.is_cdma], strict=True))


def orbit_key(ephemeris: Ephemeris, *, with_details: bool = True) -> tuple[Hashable, Hashable]:
    """Which set this is, and what it says, for `Recent.is_new`.

    Neither the frame that carried it, the FDMA band nor a file's rounding makes a difference.
    """
    signal = ephemeris.signal if ephemeris.signal.is_cdma else None
    sender = ephemeris.sat, getattr(ephemeris, "channel", None) if ephemeris.sat is None else None
    counts = tuple((value / step + 0.5) // 1 for value, step in orbit_values(ephemeris))
    health = ephemeris.healthy, getattr(ephemeris, "data_valid", True)
    details = (ephemeris.delta_tau_s is None, ephemeris.age_days, ephemeris.accuracy_index)
    return (signal, sender, ephemeris.epoch, ephemeris.tb_s), (counts, health, with_details and details)
