"""RINEX navigation files: versions 2 to 4.02 in; 2.11, 3.04, 3.05 and 4.02 out."""

from types import SimpleNamespace

from navmsg.formats.records.rinex.reader import read, sniff
from navmsg.formats.records.rinex.writer import FdmaWriter, Writer

__all__ = ["V211", "V304", "V305", "V402", "Writer", "read", "sniff"]


class _Writer211(FdmaWriter):
    version = 2.11


class _Writer304(FdmaWriter):
    version = 3.04


class _Writer305(FdmaWriter):
    version = 3.05


V211 = SimpleNamespace(Writer=_Writer211)
V304 = SimpleNamespace(Writer=_Writer304)
V305 = SimpleNamespace(Writer=_Writer305)
V402 = SimpleNamespace(Writer=Writer)
