"""Recognises a repeat in bounded memory."""

from collections.abc import Hashable

from navmsg.records import Ephemeris

_GENERATION = 20_000  # about a fortnight of ephemerides from every satellite


class Recent:
    """Remembers at least the last 20,000 keys."""

    def __init__(self) -> None:
        self._young: set[Hashable] = set()
        self._old: set[Hashable] = set()

    def is_new(self, key: Hashable) -> bool:
        """Whether the key has not been seen, which from now on it has."""
        if key in self._young:
            return False
        if len(self._young) >= _GENERATION:
            self._young, self._old = set(), self._young
        self._young.add(key)
        return key not in self._old


def orbit_key(ephemeris: Ephemeris) -> Hashable:
    """What makes a set distinct: not the frame that carried it, nor which FDMA signal did."""
    signal = ephemeris.signal if ephemeris.signal.is_cdma else None
    clock = (ephemeris.tau_s, ephemeris.gamma, ephemeris.delta_tau_s)
    state = (ephemeris.position_m, ephemeris.velocity_m_s, ephemeris.acceleration_m_s2)
    flags = (ephemeris.healthy, ephemeris.age_days, ephemeris.accuracy_index)
    return signal, ephemeris.sat, ephemeris.epoch, ephemeris.tb_s, clock, state, flags
