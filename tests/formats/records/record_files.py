"""Reading and writing the formats that hold records, in memory."""

import io

from navmsg.formats.base import ReadOptions, WriteOptions
from navmsg.io.source import Source, open_source
from navmsg.records import CdmaEphemeris, Ephemeris, FdmaEphemeris
from navmsg.signals import Signal
from navmsg.timescales import Instant


def read(module, target, **options):
    with open_source(target) as source:
        assert module.sniff(source)
        return list(module.read(source, ReadOptions(**options)))


def read_in_pieces(module, data, size, **options):
    pieces = (data[start : start + size] for start in range(0, len(data), size))
    return list(module.read(Source("pieces", pieces), ReadOptions(**options)))


def write(module, records):
    """The bytes, and the writer for its counts."""
    stream = io.BytesIO()
    writer = module.Writer(stream, WriteOptions())
    writer.write(records)
    writer.finish()
    return stream.getvalue(), writer


def ephemerides(records):
    return [record for record in records if isinstance(record, Ephemeris)]


def _common(epoch):
    instant = Instant.parse(epoch)
    return {
        "sat": 7,
        "epoch": instant,
        "tb_s": int(instant.moscow_s),
        "sent": Instant.from_utc(instant.utc_date, instant.utc_s - 900),
        "position_m": (7003e3, -12206.5e3, 21280.75e3),
        "velocity_m_s": (781.25, 2812.5, 1359.375),
        "acceleration_m_s2": (-0.0, 0.0, -1000 * 2**-29),
        "tau_s": -(2**-14),
        "gamma": 2**-40,
        "healthy": True,
        "age_days": 1,
    }


def fdma(epoch="2024-02-03T10:15:00Z", **changes):
    """A made-up ephemeris whose values lie on the broadcast grid."""
    return FdmaEphemeris(**{"signal": Signal.L1OF, "channel": 5} | _common(epoch) | changes)


def cdma(epoch="2024-02-03T10:15:00Z", **changes):
    return CdmaEphemeris(**{"signal": Signal.L3OC} | _common(epoch) | changes)
