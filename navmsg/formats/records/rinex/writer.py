"""Writes GLONASS navigation files. What a version cannot hold is left out and counted."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO, ClassVar

from navmsg.errors import FieldError, NavmsgError
from navmsg.formats.base import RecordWriter, WriteOptions
from navmsg.formats.records.rinex import header, system
from navmsg.formats.records.rinex.columns import Row, epoch_text, grid
from navmsg.formats.records.rinex.ephemeris import cdma_rows, fdma_rows
from navmsg.message.gate.recent import Recent, orbit_key
from navmsg.records import (
    CdmaEphemeris,
    EarthRotation,
    Ephemeris,
    FdmaEphemeris,
    Ionosphere,
    LeapSecond,
    Manoeuvre,
    Record,
    TimeOffsets,
)
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, wrap

_HELD_RECORDS = 256
_TURN_REACH_S = 1800  # how far from t_b a turn still concerns an ephemeris
_NO_CHANNEL = "frequency channels that the input does not give: other programs may read the blank as 0"
_NO_CDMA = "CDMA ephemerides, for which only RINEX 4.02 has records"


class _Writer(RecordWriter):
    """What all versions share: the FDMA record, and a header that is written before the first record."""

    version: ClassVar[float]
    needs = "channel"

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._recent = Recent()
        self._first: Instant | None = None
        self._started = False
        self._leaps: list[TimeOffsets | LeapSecond] = []  # what the records say of them, for the header

    def write(self, records: Iterable[Record]) -> None:
        for record in records:
            if isinstance(record, LeapSecond) or (isinstance(record, TimeOffsets) and record.utc_tai_s):
                self._leaps = [*self._leaps, record][:_HELD_RECORDS]
            try:
                if not isinstance(record, Ephemeris):
                    self._take(record)
                elif self._recent.get((said := orbit_key(record))[0]) != said[1]:
                    self._take(record)
                    self._recent.put(*said)
            except FieldError as error:
                self.left_out[f"{record.kind.replace('_', ' ')} records with {error}"] += 1

    def _take(self, record: Record) -> None:
        raise NotImplementedError

    def _epoch(self, epoch: Instant | None) -> str:
        if epoch is None:
            raise FieldError("no date")
        text = epoch_text(epoch, self.version)
        self._first = self._first or epoch
        return text

    def _ephemeris(self, ephemeris: Ephemeris, rows: list[Row]) -> str:
        if not ephemeris.sat or not 0 < ephemeris.sat < 100:
            raise FieldError("no satellite number")
        epoch = self._epoch(ephemeris.epoch)
        name = f"{ephemeris.sat:2} " if self.version < 3 else f"R{ephemeris.sat:02} "
        text = grid(name + epoch, rows, len(name))
        if isinstance(ephemeris, FdmaEphemeris) and ephemeris.channel is None:
            self.left_out[_NO_CHANNEL] += 1
        return text

    def _start(self, corrections: Iterable[str] = ()) -> None:
        if not self._started:
            self._started = True
            lines = list(corrections)
            if self._first:
                lines.append(header.leap_line(self.version, self._first, self.options.leaps, self._leaps))
            self.stream.write(header.header_text(self.version, self._first, lines).encode())

    def _put(self, text: str) -> None:
        self.stream.write(text.encode())
        self.written += 1


class FdmaWriter(_Writer):
    """Versions 2 and 3. The first records are held back until the header's time corrections are known."""

    holds_cdma = False
    kinds = frozenset({"ephemeris", "time_offsets", "leap_second"})

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._wanted = ("GLUT",) if self.version < 3 else ("GLUT", "GLGP")
        self._corrections: dict[str, str] = {}
        self._held: list[str] = []

    def finish(self) -> None:
        if self.left_out[_NO_CDMA] and not (self.written or self._held):
            raise NavmsgError(
                f"RINEX {self.version:.2f} has no record for L1OC or L3OC ephemerides, whose fields and "
                "reference times differ from FDMA's: write RINEX 4.02 (--to rinex)"
            )
        self._release()

    def _take(self, record: Record) -> None:
        if isinstance(record, FdmaEphemeris):
            self._held.append(self._ephemeris(record, fdma_rows(record, self.version)))
            if (
                self._started
                or len(self._corrections) == len(self._wanted)
                or len(self._held) >= _HELD_RECORDS
            ):
                self._release()
        elif isinstance(record, CdmaEphemeris):
            self.left_out[_NO_CDMA] += 1
        elif isinstance(record, TimeOffsets):
            for scales, bias_s, rate in system.corrections(record):
                if scales in self._wanted and scales not in self._corrections and not self._started:
                    self._corrections[scales] = header.correction_line(
                        self.version, record, scales, bias_s, rate
                    )
                elif self._recent.is_new((scales, bias_s)):
                    self.left_out["time offsets beyond those in the header"] += 1
                self._recent.is_new((scales, bias_s))

    def _release(self) -> None:
        self._start(self._corrections.values())
        for text in self._held:
            self._put(text)
        self._held.clear()


@dataclass
class _Entry:
    """A record's text, and its CDMA ephemeris for as long as a manoeuvre may still join it."""

    text: str
    open_ephemeris: CdmaEphemeris | None = None


class Writer(_Writer):
    """Version 4.02. A CDMA ephemeris waits for its satellite's next, as its manoeuvre is sent after it."""

    version = 4.02
    kinds = frozenset(
        {"ephemeris", "manoeuvre", "time_offsets", "earth_rotation", "ionosphere", "leap_second"}
    )

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._queue: deque[_Entry] = deque()
        self._latest: dict[tuple[int | None, Signal], _Entry] = {}
        self._turns: dict[int | None, Manoeuvre] = {}
        self._unattached: set[int | None] = set()
        self._timeless: list[TimeOffsets] = []

    def finish(self) -> None:
        self._start()
        if self._timeless:
            self.left_out["time offsets with no date"] += len(self._timeless)
        while self._queue:
            self._put(self._queue.popleft().text)
        for sat in list(self._unattached):
            self._drop_turn(sat)

    def _take(self, record: Record) -> None:
        if isinstance(record, FdmaEphemeris):
            text = self._ephemeris(record, fdma_rows(record, self.version))
            self._queue.append(_Entry(_title("EPH", record.sat, "FDMA") + text))
        elif isinstance(record, CdmaEphemeris):
            entry = _Entry("", record)
            self._fill(entry)
            if previous := self._latest.get((record.sat, record.signal)):
                previous.open_ephemeris = None
            self._latest[record.sat, record.signal] = entry
            self._queue.append(entry)
        elif isinstance(record, Manoeuvre):
            self._take_turn(record)
        elif isinstance(record, TimeOffsets) and _is_timeless(record) and len(self._timeless) < _HELD_RECORDS:
            self._timeless.append(record)
        elif isinstance(record, TimeOffsets | EarthRotation | Ionosphere):
            self._queue.extend(map(_Entry, self._system_records(record)))
        while self._timeless and self._first:  # it holds for the whole file, and a record needs an epoch
            self._queue.extend(
                map(_Entry, self._system_records(replace(self._timeless.pop(0), epoch=self._first)))
            )
        while self._queue and (not self._queue[0].open_ephemeris or len(self._queue) > _HELD_RECORDS):
            self._start()
            entry = self._queue.popleft()
            entry.open_ephemeris = None
            self._put(entry.text)

    def _fill(self, entry: _Entry) -> None:
        """Set the text of an open entry, with its satellite's manoeuvre if that is near t_b."""
        if (ephemeris := entry.open_ephemeris) is None:
            return
        turn = ephemeris.manoeuvre
        if turn is None and (current := self._turns.get(ephemeris.sat)) and _concerns(current, ephemeris):
            turn = current
            self._unattached.discard(ephemeris.sat)
        if turn or not entry.text:
            text = self._ephemeris(ephemeris, cdma_rows(ephemeris, turn))
            entry.text = _title("EPH", ephemeris.sat, ephemeris.signal) + text

    def _take_turn(self, turn: Manoeuvre) -> None:
        if self._recent.is_new((turn.sat, turn.start, turn.start_s, turn.yaw_rad, turn.hold_s)):
            self._drop_turn(turn.sat)
            self._turns[turn.sat] = turn
            self._unattached.add(turn.sat)
            for signal in (Signal.L1OC, Signal.L3OC):
                if entry := self._latest.get((turn.sat, signal)):
                    self._fill(entry)

    def _drop_turn(self, sat: int | None) -> None:
        if sat in self._unattached:
            self._unattached.remove(sat)
            self.left_out["manoeuvres with no ephemeris near their time"] += 1

    def _system_records(self, record: TimeOffsets | EarthRotation | Ionosphere) -> Iterator[str]:
        """Each set once for each sender, whenever it was sent."""
        message = "FDMA" if record.signal and not record.signal.is_cdma else "LXOC"
        sat, is_new = record.sat, self._recent.is_new
        if isinstance(record, TimeOffsets):
            for scales, bias_s, rate in system.corrections(record):
                if is_new((message, sat, record.epoch, scales, bias_s, rate)):
                    names = f"{scales:38}UTC(SU)" if scales == "GLUT" else scales
                    head = f"    {self._epoch(record.epoch)} {names}\n    "
                    yield _title("STO", sat, message) + grid(
                        head, [(system.sent_s(record), bias_s, rate, 0)], 4
                    )
        elif isinstance(record, Ionosphere):
            row = (record.peak_scale, record.solar_flux_sfu, record.ap_index_nt)
            if is_new(("ION", sat, record.sent and record.sent.utc_date, row)):
                yield _title("ION", sat, "LXOC") + grid(f"    {self._epoch(record.sent)}", [row], 4)
        else:
            rows = system.rotation_rows(record)
            if is_new((message, sat, record.epoch, *rows[:2], rows[2][1:])):
                if message == "FDMA":
                    raise FieldError("an FDMA origin, which RINEX does not provide for")
                yield _title("EOP", sat, message) + grid(f"    {self._epoch(record.epoch)}", rows, 4)


def _title(kind: str, sat: int | None, message: str) -> str:
    return f"> {kind} R{sat:02} {message}\n" if sat and 0 < sat < 100 else f"> {kind} R   {message}\n"


def _is_timeless(offsets: TimeOffsets) -> bool:
    """As from a header that gives no reference time."""
    return not (offsets.epoch or offsets.day_number or offsets.tau_c_rate)


def _concerns(turn: Manoeuvre, ephemeris: Ephemeris) -> bool:
    if turn.start and ephemeris.epoch:
        start_s = turn.start.clock_s_since(ephemeris.epoch)
    else:
        start_s = wrap(turn.start_s - ephemeris.tb_s, DAY_S)
    return -_TURN_REACH_S - 2 * turn.ramp_s - turn.hold_s <= start_s <= _TURN_REACH_S
