"""The table of formats. A format's module is imported only when it is tried or used."""

import os
import re
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

from navmsg.errors import NavmsgError


@dataclass(frozen=True)
class Format:
    """`target` names the module, and after a colon an object in it, that has `sniff`, `read` and `Writer`."""

    name: str
    level: Literal["symbols", "strings", "records"]
    direction: Literal["in", "out", "both"]
    target: str
    suffixes: tuple[str, ...] = ()
    names_senders: bool = False  # whether several satellites can share one file
    aliases: tuple[str, ...] = ()

    @property
    def is_binary(self) -> bool:
        if self.level == "symbols":
            return self.name != "text"
        return self.name in ("ubx", "sbf", "javad", "novatel", "parquet", "rtcm")

    def load(self) -> ModuleType:
        module_name, _, attribute = self.target.partition(":")
        module = import_module(f"navmsg.formats.{module_name}")
        return getattr(module, attribute) if attribute else module


def _suffixes(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f".{name}" for name in names)


_C64 = (".c64", ".cf32", ".fc32", ".cfile")
_C128 = ("c128", "cf64", "fc64", "complex128", "cf64_le")
_CI8 = ("ci8", "cs8", "sc8", "iq8", "cint8")
_CI16 = ("ci16", "cs16", "sc16", "iq16", "cint16", "ci16_le")
_SIGMF = (".sigmf-data", ".sigmf-meta", ".sigmf")

FORMATS = {
    entry.name: entry
    for entry in (
        Format("f32", "symbols", "both", "samples.raw:F32", (".f32",), aliases=("float32", "float")),
        Format("f64", "symbols", "both", "samples.raw:F64", (".f64",), aliases=("float64", "double")),
        Format("i8", "symbols", "both", "samples.raw:I8", (".i8", ".s8"), aliases=("int8", "s8")),
        Format(
            "i16", "symbols", "both", "samples.raw:I16", (".i16", ".s16"), aliases=("int16", "s16", "short")
        ),
        Format("u8", "symbols", "both", "samples.raw:U8", (".u8",), aliases=("uint8",)),
        Format(
            "c64",
            "symbols",
            "both",
            "samples.raw:C64",
            _C64,
            aliases=("complex64", "cf32", "fc32", "complex", "gr_complex"),
        ),
        Format("c128", "symbols", "both", "samples.raw:C128", _suffixes(_C128), aliases=_C128),
        Format(
            "ci8", "symbols", "both", "samples.raw:CI8", _suffixes(_CI8), aliases=(*_CI8, "ibyte", "cbyte")
        ),
        Format(
            "ci16",
            "symbols",
            "both",
            "samples.raw:CI16",
            _suffixes(_CI16),
            aliases=(*_CI16, "ishort", "cshort"),
        ),
        Format("bytes", "symbols", "both", "samples.raw:BYTES", (".bytes",), aliases=("byte", "unpacked")),
        Format("packed", "symbols", "both", "samples.raw:PACKED", (".packed",), aliases=("packed-bits",)),
        Format("npy", "symbols", "both", "samples.npy", (".npy",), aliases=("numpy",)),
        Format("mat", "symbols", "in", "samples.mat", (".mat",), aliases=("matlab", "hdf5", "h5")),
        Format("sigmf", "symbols", "both", "samples.sigmf", _SIGMF, aliases=("sigmf-data", "sigmf-meta")),
        Format("gnss-sdr-telemetry", "symbols", "in", "samples.gnss_sdr:TELEMETRY", aliases=("telemetry",)),
        Format("gnss-sdr-tracking", "symbols", "in", "samples.gnss_sdr:TRACKING", aliases=("tracking",)),
        Format("text", "symbols", "both", "samples.text", aliases=("txt", "spirent")),
        Format("hex", "strings", "both", "text.hex", (".hex",)),
        Format("ubx", "strings", "both", "logs.ubx", (".ubx",), True, ("ublox",)),
        Format("sbf", "strings", "both", "logs.sbf", (".sbf",), True, ("septentrio",)),
        Format("javad", "strings", "both", "logs.javad", (".jps",), True, ("jps", "greis")),
        Format("pocketsdr", "strings", "both", "logs.pocketsdr", (".pocketsdr",), True),
        Format("novatel", "strings", "in", "logs.novatel", (".nov", ".gps"), True, ("nov", "oem")),
        Format("android", "strings", "in", "logs.android", (), True, ("gnsslogger",)),
        Format(
            "jsonl",
            "records",
            "both",
            "records.jsonl",
            (".jsonl", ".ndjson", ".json"),
            True,
            ("json", "ndjson"),
        ),
        Format("table", "records", "out", "records.table", (".txt",), True),
        Format("csv", "records", "out", "records.csv", (".csv",), True),
        Format("parquet", "records", "out", "records.parquet", (".parquet", ".pq"), True),
        Format("rinex", "records", "both", "records.rinex", (".rnx", ".nav", ".rinex"), True, ("rnx",)),
        Format("rinex2", "records", "out", "records.rinex:V211", (".gnav",), True, ("rinex2.11",)),
        Format("rinex304", "records", "out", "records.rinex:V304", (), True),
        Format("rinex305", "records", "out", "records.rinex:V305", (), True, ("rinex3",)),
        Format("rinex402", "records", "out", "records.rinex:V402", (), True, ("rinex4",)),
        Format("rtcm", "records", "both", "records.rtcm", (".rtcm3", ".rtcm"), True, ("rtcm3", "rtcm1020")),
        Format("agl", "records", "both", "records.agl", (".agl",), True),
    )
}


def _key(name: str) -> str:
    """Case and punctuation do not count: rinex-3.04 is rinex304."""
    return name.lower().translate(str.maketrans("", "", "-_.: "))


_BY_NAME = {_key(name): entry for entry in FORMATS.values() for name in (entry.name, *entry.aliases)}
_BY_SUFFIX = {suffix: entry for entry in FORMATS.values() for suffix in entry.suffixes}


def named(name: str, direction: str | None = None) -> Format:
    try:
        return _BY_NAME[_key(name)]
    except KeyError:
        raise NavmsgError(f"unknown format {name!r}: use one of {choices(direction)}") from None


def choices(direction: str | None) -> str:
    return ", ".join(
        name for name, entry in FORMATS.items() if not direction or entry.direction in (direction, "both")
    )


def for_input(name: str) -> Format:
    """The format that reads what `name` stands for. One reader takes every version of RINEX."""
    entry = named(name, "in")
    if entry.target.startswith("records.rinex:"):
        return FORMATS["rinex"]
    if entry.name == "csv":  # a column of symbols
        return FORMATS["text"]
    if entry.direction == "out":
        raise NavmsgError(
            f"{entry.name} can be written but not read: keep records as jsonl to read them back"
        )
    return entry


def for_output(name: str) -> Format:
    entry = named(name, "out")
    if entry.direction == "in":
        raise NavmsgError(f"{entry.name} can be read but not written: use one of {choices('out')}")
    return entry


def for_path(path: str | os.PathLike[str]) -> Format | None:
    """The format that a file name implies, if any; a suffix of compression does not count."""
    stem, suffix = os.path.splitext(os.fspath(path).lower())
    if suffix in (".gz", ".bz2", ".xz", ".z"):
        suffix = os.path.splitext(stem)[1]
    if re.fullmatch(r"\.\d\d[gp_]", suffix):  # by year: RINEX 2 GLONASS, mixed RINEX, Septentrio
        return FORMATS[{"g": "rinex2", "p": "rinex", "_": "sbf"}[suffix[-1]]]
    return _BY_SUFFIX.get(suffix)
