import math

from navmsg import Signal
from navmsg.batch import NO_CHANNEL, NO_SAT, StringBatch, rows_of, to_hex
from navmsg.coding.checks import seal
from navmsg.framing.checking import check_strings
from navmsg.message import Assembler
from navmsg.message.strings import parse_hex
from navmsg.schemas import layout_of

_SIGNALS = {22: Signal.L1OF, 75: Signal.L3OC, 50: Signal.L3OC, 100: Signal.L3OC}


def batch(lines, *, sat=NO_SAT, channel=NO_CHANNEL, frame_s=math.nan, **columns):
    """Checked strings as a log would give them; a column is one value or one for each string."""
    signals = [_SIGNALS.get(len(line), Signal.L1OC) for line in lines]
    rows = rows_of([(signal, *parse_hex(line, signal)) for signal, line in zip(signals, lines, strict=True)])
    for name, value in {"sat": sat, "channel": channel, "frame_s": frame_s, **columns}.items():
        rows[name] = value
    return check_strings(StringBatch(rows))


def assemble(strings, kind=None, *, utc_date=None, **columns):
    assembler = Assembler(utc_date=utc_date, kinds=kind and [kind])
    return (
        assembler.feed(strings if isinstance(strings, StringBatch) else batch(strings, **columns))
        + assembler.flush()
    )


def of_kind(records, kind):
    return [record for record in records if record.kind == kind]


def editions(ephemeris):
    """The edition that each string of a `by_rule` ephemeris came from."""
    if ephemeris.signal.is_cdma:
        x, vz = ephemeris.position_m[0] / 1000, ephemeris.velocity_m_s[2] / 1000
        return {round(ephemeris.tau_s * 2**38), round(x * 2**20), round(vz * 2**30)}
    counts = [round(speed / 1000 * 2**20) % 1000 for speed in ephemeris.velocity_m_s]
    return {*counts, round(-ephemeris.tau_s * 2**30) % 1000}


def with_fields(line, **raws):
    """Another string that passes its check. Names that its layout lacks are passed over."""
    signal = _SIGNALS.get(len(line), Signal.L1OC)
    value, bits = parse_hex(line, signal)
    layout = layout_of(signal, value, bits, raws.pop("frame_5", False))
    for name in raws.keys() & layout.slots.keys():
        value = layout.with_raw(value, name, raws[name])
    return to_hex(seal(value, bits), bits)


def flipped(line, *bits):
    """An FDMA string with these bits wrong, counted from 0 at its end."""
    return to_hex(int(line, 16) >> 3 ^ sum(1 << bit for bit in bits), 85)
