"""The readers behind `navmsg fix`: made-up inputs, and what is promised of any input.

Only a NavmsgError escapes, chunking changes nothing, and whatever is read can be solved and written.
"""

import os
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

import navmsg
from fuzz.promises import Trickle, until_refused
from navmsg import LEAP_SECONDS, NavmsgError
from navmsg.formats.observations import rawx, rinex_reader
from navmsg.formats.observations.measurements import GLONASS, Measurements
from navmsg.formats.records.rinex import gps
from navmsg.io.source import Source, open_source
from navmsg.positioning import solve, write_fixes
from navmsg.testkit.fuzzer.containers import CONTAINERS
from navmsg.timescales import SECOND_NS, WEEK_S

SITE = (55.75, 37.62, 150)
_FORMATS = ("table", "jsonl", "csv", "nmea", "geojson")
_GPS_SET = (
    *(1e-5, 1e-12, 0, 12, -100, 5e-9, 1.5, -5e-6, 0.006, 1e-5, 5153.7, 259_200, -1e-7, -2.7, 1e-7),
    *(0.95, 190, 0.8, -8e-9, 6e-12, 1, 2347, 0, 2, 0, -1e-8, 12, 259_000, 4),
)
TERMS = (5e-9, 1.5e-8, -6e-8, -1e-7, 8e4, 1e5, -6e4, -5e5)


@cache
def simulated() -> tuple[str, bytes]:
    """Four epochs on two bands as RINEX 3.05, and their navigation file."""
    with TemporaryDirectory() as folder:
        receiver = {"site": SITE, "interval_s": 10}
        simulation = navmsg.load_simulation(signal=["l1of", "l2of"], duration_s=40, receiver=receiver)
        for name in ("site.obs", "sky.rnx"):
            navmsg.write_simulation(simulation, Path(folder, name))
        return Path(folder, "site.obs").read_text(), Path(folder, "sky.rnx").read_bytes()


def labelled(content: str, label: str) -> str:
    return f"{content:60}{label}\n"


def as_version_2(text: str) -> str:
    """A simulated file of two bands in the older layout."""
    lines = [
        labelled("     2.11           OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
        labelled(
            "     8" + "".join(f"{kind + band:>6}" for band in "12" for kind in "CLDS"), "# / TYPES OF OBSERV"
        ),
        labelled("", "END OF HEADER"),
    ]
    for epoch in text.split("\n> ")[1:]:
        title, *own = epoch.splitlines()
        lines.append(f" {title[2:]}{''.join(line[:3] for line in own)}\n")
        lines += [line[at : at + 80].rstrip() + "\n" for line in own for at in (3, 83)]
    return "".join(lines)


def rinex(random: Random) -> bytes:
    text = simulated()[0]
    if random.random() < 0.3:
        text = re.sub("R(.*OBS TYPES\n)", r"R\1G\1", text).replace("\nR0", "\nG0")
    is_old = random.random() < 0.5
    event = f"{' ' if is_old else '>':{28 if is_old else 31}}4  1\n" + labelled("A remark", "COMMENT")
    scaled = labelled("R   10   1 D1C", "SYS / SCALE FACTOR") + labelled("", "END OF HEADER")
    return (
        (as_version_2(text) if is_old else text.replace(labelled("", "END OF HEADER"), scaled)) + event
    ).encode()


def compact(random: Random) -> bytes:
    from hatanaka import rnx2crx

    lines = rnx2crx(rinex(random), reinit_every_nth=2).split(b"\n")
    lines[1] = labelled("", "CRINEX PROG / DATE").encode()[:-1]  # it has the time of day
    return b"\n".join(lines)


def gps_file(random: Random, version: int | None = None) -> bytes:
    """Nine satellites in made-up orbits, and the ionosphere's terms."""
    version = version or random.choice((2, 3, 4))
    indent = " " * (3 if version == 2 else 4)

    def record(head: str, values: tuple[float, ...]) -> str:
        cells = [head, *(f"{value:19.12E}" for value in values)]
        return ("\n" + indent).join("".join(cells[at : at + 4]) for at in range(0, len(cells), 4)) + "\n"

    alpha, beta = ("".join(f"{term:12.4E}" for term in part) for part in (TERMS[:4], TERMS[4:]))
    terms = {
        2: labelled(f"  {alpha}", "ION ALPHA") + labelled(f"  {beta}", "ION BETA"),
        3: labelled(f"GPSA {alpha}", "IONOSPHERIC CORR") + labelled(f"GPSB {beta}", "IONOSPHERIC CORR"),
    }
    text = labelled(f"{version:9.2f}{'':11}N", "RINEX VERSION / TYPE") + terms.get(version, "")
    text += labelled("", "END OF HEADER")
    text += ("> ION G01 LNAV\n" + record("    2025 01 01 00 00 00", TERMS)) * (version == 4)
    for sat in range(1, 10):
        head = f"{sat:2} 25  1  1  0  0  0.0" if version == 2 else f"G{sat:02} 2025 01 01 00 00 00"
        values = (
            *_GPS_SET[:6],
            random.uniform(-3, 3),
            *_GPS_SET[7:13],
            random.uniform(-3, 3),
            *_GPS_SET[14:],
        )
        text += f"> EPH G{sat:02} LNAV\n" * (version == 4) + record(head, values)
    return text.encode()


def rawx_log(random: Random) -> bytes:
    """The simulated epochs as RXM-RAWX."""
    rows, frames = _read(simulated()[0].encode(), _rinex)[0], []
    for tag_ns in np.unique(rows["gps_ns"]).tolist():
        own, (week, week_s) = rows[rows["gps_ns"] == tag_ns].tolist(), divmod(tag_ns / SECOND_NS, WEEK_S)
        body = struct.pack("<dHbBB3x", week_s, int(week), 18, len(own), 1)
        for _, code_m, phase, doppler, sat, band, _, channel, _ in own:
            sender = 6, sat - GLONASS, 2 * (band - 1), channel + 7
            body += struct.pack(
                "<ddf4BH4xBx", code_m, phase, doppler, *sender, random.choice((0, *[64_500] * 50)), 7
            )
        frames.append(CONTAINERS["ubx"].frame(b"\xb5\x62\x02\x15", body))
    return b"".join(frames)


def _rinex(source: Source) -> Iterator[object]:
    return rinex_reader.read(source, LEAP_SECONDS)


def _read(
    data: bytes | Trickle, reader: Callable[[Source], Iterator[object]]
) -> tuple[np.ndarray, list[object], bool]:
    with open_source(data) as source:
        items, refused = until_refused(reader(source))
    rows = [item.rows for item in items if isinstance(item, Measurements)]
    others = [item for item in items if not isinstance(item, Measurements)]
    return np.concatenate(rows) if rows else np.zeros(0), others, refused


def _check(data: bytes, reader: Callable[[Source], Iterator[object]], *beside: bytes) -> None:
    whole, pieces = (
        (rows.tolist(), *rest) for rows, *rest in (_read(each, reader) for each in (data, Trickle(data)))
    )
    assert repr(whole) == repr(pieces), "chunking changed what was read"
    choice, (text, message) = zlib.crc32(data), simulated()
    if choice >> 16 & 3:  # solving takes far longer than reading
        return
    base = {"base": text.encode(), "base_position": SITE}
    keywords = ({}, {"ionosphere": "dual"}, base, base | {"carrier": True})[choice % 4]
    with suppress(NavmsgError):
        solution = solve([data, message, *beside], **keywords)
        assert all(np.isfinite([fix.position_m, fix.sigma_m]).all() for fix in solution), "a fix has NaN"
        write_fixes(solution, os.devnull, to=_FORMATS[choice % len(_FORMATS)])


def check_rinex(data: bytes) -> None:
    _check(data, _rinex, gps_file(Random(0)))


def check_rawx(data: bytes) -> None:
    _check(data, rawx.read, gps_file(Random(0)))


def check_gps(data: bytes) -> None:
    _check(data, gps.read, simulated()[0].replace("\nR", "\nG").replace("R    8", "G    8").encode())
