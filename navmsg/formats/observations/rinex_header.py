"""What an observation header says of the lines that follow. An event record may say it anew."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from navmsg.batch import NO_CHANNEL
from navmsg.formats.observations.measurements import ATTRIBUTES, GLONASS, SYSTEMS
from navmsg.formats.records.rinex.columns import Garbled
from navmsg.formats.records.rinex.header import read_type

_BEHIND_GPS_S = {"GPS": 0, "GAL": 0, "QZS": 0, "IRN": 0, "BDT": 14, "BDS": 14, "GLO": None, "UTC": None}
_SLOT = re.compile(r"R([ \d]\d) ([ +-]\d|\d\d)", re.ASCII)
_TYPES_2 = {"C1": "1C", "P1": "1P", "C2": "2C", "P2": "2P", "CA": "1C", "CC": "2C", "CD": "2C"}  # CA on: 2.12


class Tracked(NamedTuple):
    """One code, with the numbers of the fields that hold its observations."""

    band: int
    attribute: str
    code: int
    phase: int | None
    doppler: int | None


class Header:
    """`behind_gps_s` is that of the time tags, and None where they are UTC."""

    def __init__(self, first_line: str) -> None:
        self.version, kind = read_type(first_line)
        if kind != "O":
            raise Garbled("a RINEX file of another type is joined on here: give it as a file of its own")
        self.behind_gps_s = _BEHIND_GPS_S[{"R": "GLO", "C": "BDT"}.get(first_line[40:41], "GPS")]
        self.channels = np.full(2 * GLONASS, NO_CHANNEL, np.int8)
        self.types: dict[str, list[str]] = {}  # by system; version 2 has one list, under ""
        self._counts: dict[str, int] = {}
        self._factors: dict[tuple[str, str], int] = {}

    def read(self, lines: Iterable[str]) -> None:
        system, scaled = "", ("", 1)
        for number, line in enumerate(lines, 1):
            content, label = line[:60], line[60:].strip()
            try:
                if label.startswith("# / TYPES OF OBS" if self.version < 3 else "SYS / # / OBS TYPES"):
                    if content[:6].strip():
                        system = content[0].strip()
                        self.types[system], self._counts[system] = [], int(content[1:6])
                    self.types[system] += content[6:].split()
                elif label == "SYS / SCALE FACTOR":
                    scaled = (content[0], int(content[1:6])) if content[0] != " " else scaled
                    if scaled[1] not in (1, 10, 100, 1000):
                        raise ValueError
                    self._factors |= {(scaled[0], name): scaled[1] for name in content[10:].split() or [""]}
                elif label == "TIME OF FIRST OBS" and (scale := content[43:].strip(" 0123456789")):
                    self.behind_gps_s = _BEHIND_GPS_S[scale]
                elif label.startswith("GLONASS SLOT / FRQ"):
                    for slot, channel in _SLOT.findall(content):
                        self.channels[GLONASS + int(slot)] = int(channel)
            except (ValueError, KeyError):
                raise Garbled(f"{content.strip()!r} cannot be read as {label}", number) from None
        if not self.types or (self.version < 3) != ("" in self.types):
            raise Garbled("the header lists no observation types")
        for system, names in self.types.items():
            if system in ("", *SYSTEMS) and not len(names) == self._counts[system] < 1000:
                raise Garbled(f"the header lists {len(names)} observation types, not {self._counts[system]}")

    def tracked(self, system: str) -> Iterator[Tracked]:
        """In version 2 the codes of a band share its phase and Doppler."""
        names = self.types.get("" if self.version < 3 else system, [])
        for name in dict.fromkeys(names):
            code = _TYPES_2.get(name, "") if self.version < 3 else name[1:] * name.startswith("C")
            if re.fullmatch("[1-4][A-Z]", code) and code[1] in ATTRIBUTES.get((system, int(code[0])), ""):
                others = (
                    names.index(each) if each in names else None for each in (f"L{name[1:]}", f"D{name[1:]}")
                )
                yield Tracked(int(code[0]), code[1], names.index(name), *others)

    def factor(self, system: str, field: int) -> int:
        """What the writer multiplied that field by."""
        name = self.types.get("" if self.version < 3 else system, [])[field]
        return self._factors.get((system, name)) or self._factors.get((system, ""), 1)
