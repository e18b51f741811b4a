"""A correlator that shares nothing with the generator but the ranging codes.

It predicts each delay from the decoded message, with an orbit integrator of its own.
"""

from typing import NamedTuple

import numpy as np

import navmsg

LIGHT, SPIN, GM, J2, RADIUS = 299_792_458.0, 7.2921151467e-5, 398_600.4418e9, 1082.62575e-6, 6_378_136.0
SITE, SITE_M = (55.75, 37.62, 150), np.array([2849866.6728, 2196277.9782, 5248950.0831])
START = "2025-01-01T00:10:20Z"
OC2 = "00101101011111000110000100011010000001011000100010"
PARTS = {
    # Carrier, chips a second, the parts of a chip, overlay, and the carrier's phase in cycles
    "L1OF": (1602e6, 511e3, [1], "0", 0),
    "L2OF": (1246e6, 511e3, [1], "0", 0),
    "L1OCd": (1600.995e6, 511.5e3, [1, 0], "01", 0.25),
    "L1OCp": (1600.995e6, 511.5e3, [0, 0, 1, -1], "0", 0.25),
    "L2OCp": (1248.06e6, 511.5e3, [0, 0, 1, -1], OC2, 0.25),
    "L3OCd": (1202.025e6, 10.23e6, [1], "00010", 0),
    "L3OCp": (1202.025e6, 10.23e6, [1], "0000110101", 0.25),
}


def simulation(signal, sat, duration_s, rate_hz=None, *, receiver=(), cn0_dbhz=None, channel=(), **keys):
    place = {} if "trajectory" in receiver else {"site": SITE}
    receiver = {**place, "rate_hz": rate_hz, "atmosphere": "none", **dict(receiver)}
    keys = {"start": START, "channel": {"cn0_dbhz": cn0_dbhz, **dict(channel)}, **keys}
    return navmsg.load_simulation(signal=signal, sat=sat, duration_s=duration_s, receiver=receiver, **keys)


def decoded_ephemeris(signal, sat, start=START, **keys):
    """The last one that was sent before the start."""
    before = navmsg.LEAP_SECONDS.shift(navmsg.Instant.parse(start), -90)
    sent = navmsg.load_simulation(signal=signal, sat=sat, start=before, duration_s=90, **keys)
    return list(navmsg.decode(sent.samples(), kinds="ephemeris"))[-1]


def position_m(ephemeris, since_tb_s):
    def slope(state):
        (x, y, z), (vx, vy, _) = state
        r = np.sqrt(x * x + y * y + z * z)
        oblate = 1.5 * J2 * (RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (z / r) ** 2)
        turning = [SPIN**2 * x + 2 * SPIN * vy, SPIN**2 * y - 2 * SPIN * vx, 0]
        return np.array(
            [state[1], -GM / r**3 * (1 + oblate) * state[0] + turning + ephemeris.acceleration_m_s2]
        )

    state, step = np.array([ephemeris.position_m, ephemeris.velocity_m_s]), since_tb_s / 12
    for _ in range(12):
        k1 = slope(state)
        k2 = slope(state + step / 2 * k1)
        k3 = slope(state + step / 2 * k2)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + slope(state + step * k3))
    return state[0]


def predicted_delay(ephemeris, duration_s, start=START, user_m=lambda _: SITE_M, tau_c_s=-4e-9):
    """The delay as a polynomial in the seconds from the start."""
    times_s, delays_s = np.linspace(0, duration_s + 1, 5), []
    for time_s in times_s:
        travel_s = 0.07
        for _ in range(3):
            since_s = navmsg.Instant.parse(start).clock_s_since(ephemeris.epoch) + time_s - travel_s
            x, y, z = position_m(ephemeris, since_s)
            cos, sin = np.cos(SPIN * travel_s), np.sin(SPIN * travel_s)
            travel_s = np.linalg.norm([x * cos + y * sin, y * cos - x * sin, z] - user_m(time_s)) / LIGHT
        delays_s.append(travel_s + tau_c_s + ephemeris.tau_s - ephemeris.gamma * since_s)
    return np.polynomial.Polynomial.fit(times_s, delays_s, 3)


class Track(NamedTuple):
    prompts: np.ndarray  # the mean of each whole code period, with the overlay left on
    wiped: np.ndarray
    period_s: float

    @property
    def cn0_dbhz(self):
        """With the carrier's phase known, the noise is all that lies across it."""
        noise = 2 * np.mean(self.prompts.imag**2)
        return 10 * np.log10((np.mean(np.abs(self.prompts) ** 2) - noise) / noise / self.period_s)

    @property
    def amplitude(self):
        return np.abs(self.prompts).mean()

    @property
    def phase_cycles(self):
        """Against the prediction, to within half a cycle."""
        return np.angle(np.mean(self.prompts**2)) / (4 * np.pi)


def track(chunks, name, sat, delay, rate_hz, *, centre_hz=None, channel=0, late_s=0.0, second_s=0.0):
    """`late_s` delays the code alone, and `second_s` is how far past a whole second the samples begin."""
    nominal_hz, chips_per_s, shape, overlay, phase = PARTS[name]
    carrier_hz = nominal_hz + channel * (562.5e3 if name == "L1OF" else 437.5e3)
    chips = 1 - 2 * navmsg.ranging_code(name, sat).astype(np.float32)
    values, period_s = np.outer(chips, np.float32(shape)).ravel(), len(chips) / chips_per_s
    sums, taken = {}, 0
    for piece in (chunk[at : at + 32768] for chunk in chunks for at in range(0, len(chunk), 32768)):
        first_s, last_s = (taken + np.array([0, len(piece)])) / rate_hz
        times_s = (taken + np.arange(len(piece))) / rate_hz
        taken += len(piece)
        delays_s = delay(first_s) + (times_s - first_s) * (delay(last_s) - delay(first_s)) / (
            last_s - first_s
        )
        places = np.floor((second_s + times_s - delays_s - late_s) * chips_per_s * len(shape)).astype(int)
        cycles = (carrier_hz - (centre_hz or nominal_hz)) * times_s - carrier_hz * delays_s + phase
        angle = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
        periods = places // len(values)
        mixed = piece * values[places - periods * len(values)] * (np.cos(angle) - 1j * np.sin(angle))
        starts = np.searchsorted(periods, numbers := np.arange(periods[0], periods[-1] + 1))
        for number, total in zip(numbers.tolist(), np.add.reduceat(mixed, starts), strict=True):
            sums[number] = sums.get(number, 0) + total
    numbers = np.array(sorted(sums)[1:-1])
    prompts = np.array([sums[number] for number in numbers]) / (rate_hz * period_s)
    return Track(prompts, prompts * (1 - 2 * np.array([*overlay], int))[numbers % len(overlay)], period_s)
