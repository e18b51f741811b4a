"""Weak streams for the combiner's tests and benchmark, made by the ICDs' rules and not by the simulator."""

import math
from dataclasses import dataclass, replace

import numpy as np

import navmsg
from tests import by_rule
from tests.by_rule import signed, unsigned

RATES = {"L3OC": 200, "L1OC": 250, "L1OF": 100}
STRING_S = {"L3OC": 3, "L1OC": 2, "L1OF": 2}
OVERLAYS = {"L3OC": "00010", "L1OC": "01", "L1OF": "0" * 10}
_TIME_MARK = "111110001101110101000010010110"
_WIDTHS = {  # of the signed fields that end each string
    "L3OC": ((32, 19, 15, 40, 13), (40, 40, 40, 35, 35), (35, 15, 15, 15, 13, 13, 13, 18, 30)),
    "L1OC": ((32, 19, 15, 40, 13), (40, 40, 40, 35, 13, 13), (13, 35, 35, 15, 15, 15, 18, 30)),
    "L1OF": ((24, 5, 27), (24, 5, 27), (24, 5, 27), (22, 5)),
}


@dataclass(frozen=True)
class Broadcast:
    """What one satellite sends from `start_s` of the Moscow day."""

    signal: str
    start_s: int = 36_000
    duration_s: int = 300
    sizes: tuple[int, ...] = (10,)  # each pseudoframe takes one of them at random
    gives_size: bool = True
    fillers: int = 1000  # how many different strings there are between packets
    slight: bool = False  # a new t_b changes one bit of each string and no more
    interval_s: int = 1800
    unhealthy_s: float = math.inf
    seed: int = 0

    def strings(self):
        """In hex, from the start of a pseudoframe or frame that is under way at `start_s`."""
        rng, step = np.random.default_rng([self.seed, 0]), STRING_S[self.signal]
        first = self.start_s // step
        now = first - (first % 15 if self.signal == "L1OF" else int(rng.integers(self.sizes[0])))
        skipped, strings = first - now, []
        while len(strings) <= skipped + self.duration_s // step:
            strings += (self._frame if self.signal == "L1OF" else self._pseudoframe)(now + len(strings), rng)
        return strings, skipped

    def _numbers(self, time_s):
        edition = time_s // self.interval_s
        rng = np.random.default_rng([self.seed, 1, 0 if self.slight else edition])
        return [
            "".join(
                signed(
                    int(rng.integers(-(2 ** (width - 3)), 2 ** (width - 3))) ^ (edition % 2 * (not at)), width
                )
                for at, width in enumerate(widths)
            )
            for widths in _WIDTHS[self.signal]
        ]

    def _filler(self, rng, width):
        own = np.random.default_rng([self.seed, 2, rng.integers(self.fillers)])
        return own, unsigned(int.from_bytes(own.bytes(28)) % 2**width, width)

    def _pseudoframe(self, stamp, rng):
        step, size = STRING_S[self.signal], int(rng.choice(self.sizes))
        time_s = stamp * step
        t_b = (time_s % 86400 // self.interval_s * self.interval_s + self.interval_s // 2) // 90
        clock, *orbit = self._numbers(time_s)
        head = (
            unsigned(8, 5) + unsigned(100 + time_s // 86400, 11) + "010" + unsigned(size * self.gives_size, 6)
        )
        contents = [(10, head + unsigned(t_b, 10) + "00000001" * 2 + "0101" + "0" * 10 + clock, 11)]
        contents += [(11, orbit[0], 11), (12, orbit[1], 11)]
        for _ in range(size - 3):
            own, data = self._filler(rng, 184)
            contents.append((int(own.choice([0, 9, 13, 14, 42, 63])), data, 11))
        return [
            by_rule.cdma(
                self.signal, number, (stamp + at) % (86400 // step), data, j=j, h=time_s >= self.unhealthy_s
            )
            for at, (number, data, j) in enumerate(contents)
        ]

    def _frame(self, number, rng):
        time_s = 2 * number
        tk_s, day = time_s % 86400, unsigned(100 + time_s // 86400, 11)
        x, y, z, clock = self._numbers(time_s)
        tk = unsigned(tk_s // 3600, 5) + unsigned(tk_s // 60 % 60, 6) + unsigned(tk_s // 30 % 2, 1)
        t_b = (tk_s // self.interval_s * self.interval_s + self.interval_s // 2) // 900
        data = [
            "000" + unsigned(tk_s % self.interval_s == 0, 1) + tk + x,
            unsigned(4 * (time_s >= self.unhealthy_s), 3) + "1" + unsigned(t_b, 7) + "00000" + y,
            unsigned(tk_s // 30 % 5 != 4, 1) + signed(-2, 11) + "0110" + z,
            clock + "0" * 27 + day + unsigned(11, 5) + "01",
            day + signed(-3, 32) + "0" + unsigned(8, 5) + signed(-9, 22) + "0",
        ]
        rest = by_rule.fdma_frame(tk_s, n=11)[5:]
        return [by_rule.fdma(number, bits) for number, bits in enumerate(data, 1)] + rest

    def received(self, ebn0_db, *, cut=0.0, faded=0.0):
        """Symbols from any one on, in either polarity, and the `essence` of every ephemeris that was sent.

        Those shares of the strings are cut out, and replaced by noise.
        """
        clean, truth = self.sent(cut=cut, faded=faded)
        noise = np.random.default_rng([self.seed, 4]).standard_normal(len(clean), np.float32)
        return clean + noise * np.float32(10 ** (-ebn0_db / 20)), truth

    def sent(self, *, cut=0.0, faded=0.0):
        (strings, skipped), rng = self.strings(), np.random.default_rng([self.seed, 3])
        symbols = symbols_of(self.signal, strings)[skipped:][: self.duration_s // STRING_S[self.signal] + 1]
        symbols = symbols * (rng.random((len(symbols), 1)) >= faded)
        symbols = symbols[rng.random(len(symbols)) >= cut].ravel()[rng.integers(symbols.shape[1]) :]
        truth = [essence(each) for each in navmsg.decode("\n".join(strings), kinds="ephemeris")]
        return symbols[: self.duration_s * RATES[self.signal]] * np.float32(rng.choice([-1, 1])), truth


def essence(ephemeris):
    """Without what differs from one copy to the next."""
    of_frame = {} if ephemeris.signal.is_cdma else {"p1": None, "p3": None, "ln": None, "bn": None}
    return vars(replace(ephemeris, sent=None, copies=None, stream=None)) | of_frame


def signs(digits):
    return 1 - 2 * (np.frombuffer(digits.encode(), np.uint8) & 1).astype(np.float32)


def symbols_of(signal, strings):
    length = {"L3OC": 300, "L1OC": 250, "L1OF": 85}[signal]
    bits = signs("".join(unsigned(int(each, 16), 4 * len(each))[:length] for each in strings))
    if signal == "L1OF":
        relative = np.cumprod(bits.reshape(-1, length), axis=1)
        data = np.stack([relative, -relative], axis=2).reshape(len(strings), -1)
        return np.hstack([data, np.tile(signs(_TIME_MARK), (len(strings), 1))])
    taps = (0, 2, 3, 5, 6), (0, 1, 2, 3, 6)
    pairs = [np.prod([np.roll(bits, delay) for delay in delays], axis=0) for delays in taps]
    return np.stack(pairs, axis=1).reshape(len(strings), -1)


def prompts(
    signal, symbols, ebn0_db, seed=0, *, hertz=17.0, drift_hz_s=-0.05, linewidth_hz=0.01, wiped=False
):
    """The data and the pilot from any prompt on. The pilot is 90 degrees ahead, and of the same power."""
    rng, chips = np.random.default_rng([seed, 5]), signs(OVERLAYS[signal])
    data = np.outer(symbols, np.ones_like(chips) if wiped else chips).ravel()
    pilot = np.resize(signs("0000110101" if signal == "L3OC" and not wiped else "0"), len(data))
    rate = RATES[signal] * len(chips)
    seconds = np.arange(len(data)) / rate
    walk = np.cumsum(rng.standard_normal(len(data))) * math.sqrt(math.tau * linewidth_hz / rate)
    carrier = np.exp(1j * (math.tau * (rng.random() + seconds * (hertz + seconds * drift_hz_s / 2)) + walk))
    noise = rng.standard_normal((2, 2 * len(data)), np.float32).view(np.complex64)
    rows = np.stack([data, 1j * pilot]) * carrier + noise * math.sqrt(len(chips)) * 10 ** (-ebn0_db / 20)
    return rows[:, rng.integers(10) :].astype(np.complex64)
