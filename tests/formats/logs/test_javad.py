import struct

import pytest

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS
from navmsg.formats.base import ReadOptions
from navmsg.formats.logs import javad
from navmsg.signals import Signal
from tests.formats.logs.log_files import (
    WEEK,
    WEEK_MS,
    cdma,
    fdma,
    greis,
    greis_words,
    javad_ld,
    read,
    source_of,
)
from tests.support import capture

LOG = "javad/rtklib_javad_20110115.jps"


def words_of(value, bits, count):
    return struct.pack(
        f"<{count}I", *struct.unpack(f">{count}I", (value << 32 * count - bits).to_bytes(4 * count))
    )


def ud(value, bits, kind, count=10):
    return greis(b"ud", struct.pack("<BIBB", 26, 0, kind, count) + words_of(value, bits, count))


def test_every_message_of_the_real_log_is_found():
    source = source_of(capture(LOG).read_bytes())
    assert len(list(javad.read(source, ReadOptions()))) == 12
    assert source.skipped["corrupt frames"] == 1  # the file ends inside one
    assert source.skipped["bytes outside frames"] < 100


def test_a_string_among_real_messages_has_their_time():
    result = read(javad, capture(LOG).read_bytes()[:7898] + javad_ld(fdma(1)))
    assert result.column("gps_ms") == [1618 * WEEK_MS + 6 * 86_400_000 + 8_804_000]  # 2011-01-15 02:26:44


@pytest.mark.parametrize("tail", [b"", b"\x00"])
def test_fdma_with_or_without_a_count_of_corrections(tail):
    log = javad_ld(fdma(1), 26, second=32, tail=tail) + javad_ld(
        fdma(4), 255, 127, second=38, kind=2, tail=tail
    )
    result = read(javad, log)
    assert result.values == [fdma(1), fdma(4)]
    assert result.rows[["sat", "channel", "frame_s"]].tolist() == [(26, -2, 30), (NO_SAT, NO_CHANNEL, 30)]
    assert [SIGNALS[code] for code in result.column("signal")] == [Signal.L1OF, Signal.L2OF]


def test_the_obsolete_message_gives_each_string_once():
    def old(*records):
        return greis(
            b"LD", b"\x12" + b"".join(struct.pack("<bB", k + 1, n) + greis_words(fdma(n)) for k, n in records)
        )

    log = old((-7, 1), (6, 1)) + old((-7, 2), (6, 1)) + old((-7, 2), (6, 2))
    result = read(javad, log)
    assert javad.sniff(source_of(log))
    assert result.values == [fdma(1), fdma(1), fdma(2), fdma(2)]
    assert result.rows[["sat", "channel"]].tolist() == [(NO_SAT, -7), (NO_SAT, 6)] * 2


@pytest.mark.parametrize("signal", [Signal.L1OC, Signal.L3OC])
@pytest.mark.parametrize("kind", range(4))
def test_the_preamble_tells_the_cdma_signal(signal, kind):
    _, value, bits = cdma(signal)
    result = read(javad, ud(value, bits, kind))
    assert (result.values, result.column("sat"), SIGNALS[result.rows["signal"][0]]) == ([value], [26], signal)


def test_a_short_anomalous_string_is_not_taken_with_its_padding():
    _, value, bits = cdma(Signal.L3OC, 1, 200)
    assert read(javad, ud(value, bits, 2)).column("bits") == [200]


def test_a_broken_preamble_is_left_for_the_check_to_find():
    _, value, bits = cdma(Signal.L3OC)
    assert read(javad, ud(value ^ 1 << 299, bits, 2)).values == [value ^ 1 << 299]


def test_l3_in_the_fdma_message():
    _, value, bits = cdma(Signal.L3OC)
    log = greis(b"lD", struct.pack("<BbIBB", 26, 0, 0, 1, 10) + words_of(value, bits, 10))
    assert read(javad, log).values == [value]


def test_messages_that_hold_no_string_are_counted():
    others = javad_ld(fdma(1), kind=3) + ud(1, 250, 1) + greis(b"gd", bytes(9))
    malformed = greis(b"lD", b"\1") + greis(b"LD", b"\0\0") + ud(0, 0, 2, 0) + ud(1, 250, 2, 8)
    assert read(javad, others + malformed).skipped == {
        "strings of other GLONASS signals": 2,
        "other messages": 1,
        "malformed GLONASS messages": 4,
    }


@pytest.mark.parametrize(("scale", "behind_ms"), [(0, 0), (3, 18_000)])
def test_the_date_moves_on_at_midnight(scale, behind_ms):
    messages = [
        greis(b"~~", struct.pack("<I", 86_399_000)),
        greis(b"RD", struct.pack("<HBBB", 2024, 2, 3, scale)),
        greis(b"~~", struct.pack("<I", 1000)),
        greis(b"RD", struct.pack("<HBBB", 65535, 255, 255, 0)),
    ]
    times = read(javad, javad_ld(fdma(1)).join([*messages, b""])).column("gps_ms")
    midnight_ms = WEEK * WEEK_MS + behind_ms
    assert times == [NO_TIME, midnight_ms - 1000, midnight_ms + 1000, midnight_ms + 1000]


def test_gps_time_needs_its_cycle():
    whole, old = struct.pack("<IHB", 5000, WEEK % 1024, 2), struct.pack("<IH", 5000, WEEK % 1024)
    log = greis(b"GT", old) + javad_ld(fdma(1)) + greis(b"GT", whole) + javad_ld(fdma(1))
    assert read(javad, log).column("gps_ms") == [NO_TIME, WEEK * WEEK_MS + 5000]
