"""Writes message 1020."""

from collections.abc import Iterable
from typing import BinaryIO

from navmsg.coding.crc import CRC24
from navmsg.errors import FieldError
from navmsg.formats.base import RecordWriter, WriteOptions
from navmsg.formats.records.rtcm import message
from navmsg.message.gate.recent import Recent, orbit_key
from navmsg.records import CdmaEphemeris, FdmaEphemeris, Record, TimeOffsets


class Writer(RecordWriter):
    """One message for each FDMA ephemeris, with the satellite's latest time offsets where they are known."""

    needs, holds_cdma = "channel", False
    kinds = frozenset({"ephemeris", "time_offsets"})

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._recent = Recent()
        self._offsets: dict[int | None, TimeOffsets] = {}

    def write(self, records: Iterable[Record]) -> None:
        for record in records:
            if isinstance(record, TimeOffsets) and record.signal and not record.signal.is_cdma:
                self._offsets[record.sat] = record
            elif isinstance(record, CdmaEphemeris):
                self.left_out["CDMA ephemerides, for which RTCM 3 has no message"] += 1
            elif isinstance(record, FdmaEphemeris):
                try:
                    self._put(record)
                except FieldError as error:
                    self.left_out[f"ephemerides with {error}"] += 1

    def _put(self, ephemeris: FdmaEphemeris) -> None:
        offsets = self._offsets.get(ephemeris.sat)
        payload = message.build(ephemeris, offsets if offsets and message.fits(offsets, ephemeris) else None)
        frame = b"\xd3" + len(payload).to_bytes(2) + payload
        if self._recent.is_new(*orbit_key(ephemeris)):
            self.stream.write(frame + CRC24.of_bytes(frame).to_bytes(3))
            self.written += 1
