"""A table for people: one record a line, with its main values. JSON Lines has them all."""

import math
import sys
from collections.abc import Iterable

from navmsg import records as kinds
from navmsg.formats.base import RecordWriter
from navmsg.io.screen import Screen, printable
from navmsg.records import Record

_LEAD = "{:<14} {:<6} {:<3}"
_DETAILS = {  # how the cells begin that a terminal shows only if it is verbose
    "ephemeris": ("position", "velocity"),
    "state": ("velocity",),
    "earth_rotation": ("day_number", "ut1_utc_rate", "ut1_utc_acceleration", "pole"),
    "time_offsets": ("epoch", "day_number", "tau_c_rate"),
    "long_term": ("a",),
    "manoeuvre": ("direction", "rate", "max_rate", "acceleration", "ramp", "hold"),
}


class Writer(RecordWriter):
    """Columns have fixed widths, as a live input's records are shown before the next are known."""

    def write(self, records: Iterable[Record]) -> None:
        screen = Screen.of(sys.stdout) if self.stream is getattr(sys.stdout, "buffer", None) else None
        for record in records:
            if not self.written:
                self._line(screen, _LEAD.format("kind", "signal", "sat"), ["content"])
            signal, sat = getattr(record, "signal", None), getattr(record, "sat", None)
            content = _brief(record) if screen and not screen.verbose else _content(record)
            stream = None if record.stream is None else f"stream {record.stream}"
            cells = list(filter(None, (stream, *content)))
            text = cells.pop() if isinstance(record, kinds.Damage | kinds.Finding) else ""
            self._line(screen, _LEAD.format(record.kind, signal or "-", _sat(sat)), cells, text)
            self.written += 1

    def _line(self, screen: Screen | None, lead: str, cells: list[str], text: str = "") -> None:
        if screen:
            line = screen.fold([lead, *cells], text, len(lead) + 2)
        else:
            line = printable("  ".join([lead, *cells, text]).rstrip())
        self.stream.write(line.encode() + b"\n")


def _brief(record: Record) -> list[str | None]:
    """The cells that a person looks for first. What speaks against a record is always among them."""
    cells = _content(record)
    match record:
        case kinds.String():
            return [*cells[:2], cells[4], None if record.status == "ok" else "corrected"]
        case kinds.Almanac():
            return [*cells[:2], *cells[-2:]]  # sender, day, channel and health
    return [cell for cell in cells if cell and not cell.startswith(_DETAILS.get(record.kind, ()))]


def _content(record: Record) -> list[str | None]:
    match record:
        case kinds.String():
            return [
                f"{'type' if record.signal.is_cdma else 'number'} {record.type:<2}",
                f"at {record.offset:<8}",
                record.hex,
                None if record.status == "ok" else f"corrected ({record.rescue or 'no method given'})",
                None if record.ebn0_db is None else f"Eb/N0 {record.ebn0_db:.1f} dB",
            ]
        case kinds.Damage():
            return [f"at {record.offset}, length {record.length}: {record.cause}"]
        case kinds.Ephemeris():
            return [
                str(record.epoch or f"undated, {_clock(record.tb_s)} Moscow time"),
                *_motion(record.position_m, record.velocity_m_s),
                f"tau {record.tau_s * 1e6:9.4f} us",
                health(record.healthy),
                None if getattr(record, "data_valid", True) else "INVALID",
                f"{record.copies} copies" if record.copies else None,
            ]
        case kinds.State():
            return [
                str(record.time),
                *_motion(record.position_m, record.velocity_m_s),
                f"clock {record.clock_s * 1e6:9.4f} us",
                _own_clock(record),
                record.model,
                health(record.healthy),
                None if record.data_valid else "INVALID",
            ]
        case kinds.Almanac():
            return [
                f"from {_sat(record.sender):<3}",
                f"node {record.moscow_date or _day(record.day_number)}",
                f"{_clock(record.node_time_s)} Moscow time",
                "as counted before the leap second" if record.uncounted_leap else None,
                f"at {math.degrees(record.node_longitude_rad):8.3f} deg",
                f"i {math.degrees(record.inclination_rad):.3f} deg",
                f"e {record.eccentricity:.6f}",
                f"period {record.period_s:.3f} s",
                None if record.channel is None else f"channel {record.channel:+d}",
                health(record.healthy),
            ]
        case kinds.Finding():
            place = None if record.offset is None else f"at {record.offset}"
            return [
                f"{record.severity:<7}",
                str(record.time or ""),
                place,
                f"{record.rule}: {record.detail}",
            ]
        case kinds.Pseudoframe():
            types = " ".join(map(str, record.types))
            return [
                f"{_clock(record.start_s)} Moscow time",
                f"types {types}",
                None if record.complete else "incomplete",
            ]
        case kinds.LeapSecond():
            sign = {1: "one second added", -1: "one second left out"}.get(record.sign or 0)
            return [record.state, sign, f"at the end of {record.utc_date} UTC" if record.utc_date else None]
    return [
        f"{name} {_value(value)}"
        for name, value in vars(record).items()
        if value is not None and name not in ("stream", "signal", "sat", "sent")
    ]


def _sat(sat: int | None) -> str:
    return "-" if sat is None else f"R{sat:02d}"


def _day(day_number: int | None) -> str:
    return f"on day {day_number} of the cycle" if day_number else "on an unknown day"


def _clock(seconds: float) -> str:
    whole = int(seconds) if math.isfinite(seconds) else 0
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}"


def _motion(position_m: kinds.Vector, velocity_m_s: kinds.Vector) -> list[str]:
    return [
        "position {:13.3f} {:13.3f} {:13.3f} m".format(*position_m),
        "velocity {:9.3f} {:9.3f} {:9.3f} m/s".format(*velocity_m_s),
    ]


def _own_clock(state: kinds.State) -> str | None:
    own_s = state.signal_clock_s
    return None if own_s is None or own_s == state.clock_s else f"({state.signal} {own_s * 1e6:.4f} us)"


def health(healthy: bool | None) -> str | None:
    return None if healthy is None else "healthy" if healthy else "UNHEALTHY"


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_value, value))})"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
