"""RTKLIB's convbin as an outside judge, and a RINEX 3 parser that shares no code with the project."""

import subprocess
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from tests.support import tool


class NavRecord(NamedTuple):
    """A GLONASS record as RINEX prints it. `values` compares equal where the broadcast numbers do."""

    sat: int
    epoch: datetime  # UTC, with no zone
    minus_tau_s: float
    gamma: float
    frame_time_s: float
    position_km: tuple[float, float, float]
    velocity_km_s: tuple[float, float, float]
    acceleration_km_s2: tuple[float, float, float]
    health: int
    channel: int
    age_days: int

    @property
    def values(self):
        state = (self.position_km, self.velocity_km_s, self.acceleration_km_s2)
        return _counts(self.sat, f"{self.epoch.isoformat()}Z", -self.minus_tau_s, self.gamma, *state)


def values_of_ephemeris(ephemeris):
    """What `NavRecord.values` gives, for one of our FDMA ephemerides."""
    state = (ephemeris.position_m, ephemeris.velocity_m_s, ephemeris.acceleration_m_s2)
    state_km = ([value / 1000 for value in vector] for vector in state)
    return _counts(ephemeris.sat, str(ephemeris.epoch), ephemeris.tau_s, ephemeris.gamma, *state_km)


def _counts(sat, epoch, tau_s, gamma, position_km, velocity_km_s, acceleration_km_s2):
    """Every number as a count of its last bit in the FDMA message."""
    scaled = [([tau_s], 30), ([gamma], 40), (position_km, 11), (velocity_km_s, 20), (acceleration_km_s2, 30)]
    return (sat, epoch, *(round(value * 2**bits) for values, bits in scaled for value in values))


def nav_records(path):
    """The GLONASS records of a RINEX 3 navigation file."""
    lines = Path(path).read_text("ascii").partition("END OF HEADER")[2].splitlines()
    return [_record(lines[index : index + 4]) for index, line in enumerate(lines) if line.startswith("R")]


def _record(lines):
    def numbers(line, first):
        return [float(line[at : at + 19].upper().replace("D", "E")) for at in range(first, 80, 19)]

    epoch = datetime(*map(int, lines[0][3:23].split()))
    position, velocity, acceleration, flags = zip(*(numbers(line, 4) for line in lines[1:]), strict=True)
    clock = numbers(lines[0], 23)
    return NavRecord(int(lines[0][1:3]), epoch, *clock, position, velocity, acceleration, *map(int, flags))


def convbin_command(log, format, output, *, near=None):
    """The command that makes GLONASS-only RINEX 3.04 of a log: ubx, sbf, nov, javad or rtcm3.

    `near` dates RTCM, and no other format: "2016/04/06 20:45:00".
    """
    others = [word for system in "GEJSCI" for word in ("-y", system)]
    hint = ["-tr", *near.split()] if near else []
    return [tool("convbin"), "-r", format, "-v", "3.04", *others, *hint, "-n", str(output), str(log)]


def convbin(log, format, tmp_path, *, near=None):
    """The GLONASS records that convbin finds in a log."""
    output = Path(tmp_path) / "convbin.nav"
    output.unlink(missing_ok=True)
    command = convbin_command(log, format, output, near=near)
    subprocess.run(command, capture_output=True, cwd=tmp_path, timeout=120, check=True)
    return nav_records(output) if output.exists() else []
