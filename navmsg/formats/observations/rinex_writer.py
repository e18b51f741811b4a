"""Writes GLONASS observations as RINEX 3.05, with time tags in GPS time."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.formats.records.rinex.header import FIRST_LABEL, LAST_LABEL
from navmsg.timescales import GPS_EPOCH, SECOND_NS

_KINDS = "CLDS"
_SMALLEST, _LARGEST = -999_999_999.999, 9_999_999_999.999  # of F14.3


class Writer:
    """Each of `sources` is a satellite with a band and attribute, such as (11, "1C")."""

    def __init__(
        self,
        stream: BinaryIO,
        sources: Sequence[tuple[int, str]],
        channels: Mapping[int, int],
        position_m: Sequence[float],
        interval_s: float,
    ) -> None:
        self._stream, self._channels, self._position_m, self._interval_s = (
            stream,
            channels,
            position_m,
            interval_s,
        )
        self._sats, self._rows = np.unique([sat for sat, _ in sources], return_inverse=True)
        self._codes, self._columns = np.unique([code for _, code in sources], return_inverse=True)
        self.written = 0  # epochs

    def write(self, gps_ns: NDArray[np.int64], values: NDArray[np.float64]) -> None:
        """`values` is by epoch and source: code, phase, Doppler and C/N0, with NaN for none."""
        if (outside := (values < _SMALLEST) | (values > _LARGEST)).any():
            raise NavmsgError(
                f"at {_calendar(gps_ns[outside.any(axis=(1, 2))][0])[0]} a phase outgrows its RINEX field:"
                " let the receiver's clock be nearer to the true time"
            )
        table = np.full((len(gps_ns), len(self._sats), len(self._codes), len(_KINDS)), np.nan)
        table[:, self._rows, self._columns] = values
        form = "R%02d" + "%14.3f  " * (len(self._codes) * len(_KINDS))
        for tag_ns, epoch in zip(gps_ns.tolist(), table.reshape(*table.shape[:2], -1), strict=True):
            if not (seen := np.isfinite(epoch).any(axis=1)).any():
                continue
            moment, second = _calendar(tag_ns)
            lines = [] if self.written else self._header(moment, second)
            lines.append(f"> {moment:%Y %m %d %H %M}{second:11.7f}  0{seen.sum():3d}")
            for sat, row in zip(self._sats[seen].tolist(), epoch[seen].tolist(), strict=True):
                lines.append((form % (sat, *row)).replace("nan", "   ").rstrip())
            self._stream.write("\n".join([*lines, ""]).encode())
            self.written += 1

    def _header(self, first: datetime, second: float) -> list[str]:
        types = [f" {kind}{code}" for code in self._codes for kind in _KINDS]
        slots = [f"R{sat:02d} {channel:2d} " for sat, channel in sorted(self._channels.items())]
        lines = [
            (f"{3.05:9.2f}{'':11}{'OBSERVATION DATA':20}R", FIRST_LABEL),
            (f"{'navmsg':40}{first:%Y%m%d %H%M%S} GPS", "PGM / RUN BY / DATE"),
            ("Simulated: what a perfect receiver would measure", "COMMENT"),
            ("SIMULATED", "MARKER NAME"),
            ("NON_PHYSICAL", "MARKER TYPE"),
            ("", "OBSERVER / AGENCY"),
            (f"{'':20}navmsg", "REC # / TYPE / VERS"),
            ("", "ANT # / TYPE"),
            ("".join(f"{part:14.4f}" for part in self._position_m), "APPROX POSITION XYZ"),
            (f"{0:14.4f}" * 3, "ANTENNA: DELTA H/E/N"),
            *((line, "SYS / # / OBS TYPES") for line in _folded(f"R{len(types):5d}", types, 13)),
            ("DBHZ", "SIGNAL STRENGTH UNIT"),
            (f"{self._interval_s:10.3f}", "INTERVAL"),
            (
                "".join(f"{part:6d}" for part in first.timetuple()[:5]) + f"{second:13.7f}     GPS",
                "TIME OF FIRST OBS",
            ),
            *((f"R L{code} {0:8.5f}", "SYS / PHASE SHIFT") for code in self._codes),
            *((line, "GLONASS SLOT / FRQ #") for line in _folded(f"{len(slots):3d} ", slots, 8)),
            ("".join(f" {code} {0:8.3f}" for code in ("C1C", "C1P", "C2C", "C2P")), "GLONASS COD/PHS/BIS"),
            ("", LAST_LABEL),
        ]
        return [f"{content:60}{label}" for content, label in lines]


def _folded(head: str, items: Sequence[str], count: int) -> list[str]:
    return [
        (" " * len(head) if at else head) + "".join(items[at : at + count])
        for at in range(0, len(items), count)
    ]


def _calendar(gps_ns: int) -> tuple[datetime, float]:
    """The GPS date and time, and the seconds of its minute."""
    moment = datetime.combine(GPS_EPOCH, time()) + timedelta(seconds=int(gps_ns) // SECOND_NS)
    return moment, gps_ns % (60 * SECOND_NS) / SECOND_NS
