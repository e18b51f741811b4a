"""The scanner, through every binary log: nothing between frames costs a good one."""

import binascii
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from navmsg.formats.base import ReadOptions
from navmsg.formats.logs import javad, novatel, sbf, ubx
from navmsg.formats.logs.frame_crc import FrameCrc
from navmsg.io.limits import HEAD_BYTES, MAX_FRAME_BYTES
from navmsg.io.source import Source
from tests.formats.logs import log_files as files
from tests.formats.logs.log_files import NMEA, fdma, read


def ascii_string(value):
    return files.novatel_ascii("GLORAWSTRINGA", f"7,-2,{value:022x},0")


# The module, a frame that holds a string, and a header that promises a very long frame.
KINDS = {
    "ubx": (ubx, files.sfrbx, b"\xb5\x62\x02\x13\xff\xff"),
    "sbf": (sbf, files.glorawca, b"$@\x00\x00\xba\x0f\xfc\xff"),
    "novatel": (novatel, files.glorawstring, b"\xaa\x44\x12\x1c\xd2\x02\x00\x00\xff\xff"),
    "novatel ascii": (novatel, ascii_string, b"#GLORAWSTRINGA,"),
    "javad": (javad, files.javad_ld, b"lDFFF\x00"),
}
every_kind = pytest.mark.parametrize(("module", "frame", "false_sync"), KINDS.values(), ids=KINDS)
VALUES = [fdma(number) for number in range(1, 6)]


@every_kind
def test_a_false_sync_swallows_nothing_even_at_the_end(module, frame, false_sync):
    log = b"".join(false_sync + frame(value) for value in VALUES)
    result = read(module, log + frame(VALUES[0])[:-5])
    assert result.values == VALUES
    assert result.skipped["corrupt frames"] >= 6


@every_kind
def test_a_frame_cut_anywhere_costs_only_itself(module, frame, false_sync):
    whole = frame(fdma(9)).rstrip(b"\r\n")
    log = b"".join(whole[:size] + frame(VALUES[0]) for size in range(len(whole) - 1))
    assert read(module, log).values == [VALUES[0]] * (len(whole) - 1)


@every_kind
def test_a_wrong_bit_anywhere_costs_only_its_frame(module, frame, false_sync):
    whole = frame(fdma(9)).rstrip(b"\r\n")
    hit = [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in range(len(whole))]
    assert read(module, frame(VALUES[0]).join([*hit, b""])).values == [VALUES[0]] * len(hit)


@every_kind
def test_what_lies_between_frames_is_counted(module, frame, false_sync):
    result = read(module, NMEA + frame(VALUES[0]) + NMEA + NMEA + frame(VALUES[1]) + bytes(10))
    assert result.values == VALUES[:2]
    assert result.skipped["NMEA sentences"] == 3
    assert 3 * len(NMEA.strip()) + 10 <= result.skipped["bytes outside frames"] <= 3 * len(NMEA) + 10


@every_kind
def test_a_false_sync_holds_nothing_back(module, frame, false_sync):
    taken = []

    def supply():
        yield bytes(HEAD_BYTES) + false_sync
        for value in VALUES:
            taken.append(value)
            yield frame(value).rstrip(b"\r\n")

    counts = [len(taken) for _ in module.read(Source("link", supply()), ReadOptions())]
    assert counts == [1, 2, 3, 4, 5]


@every_kind
@given(data=st.data())
def test_chunking_changes_nothing(module, frame, false_sync, data):
    good = frame(VALUES[0])
    cut = st.integers(0, len(good) - 4).map(lambda size: good[:size])
    parts = data.draw(st.lists(st.sampled_from([good, false_sync, NMEA]) | cut | st.binary(max_size=9)))
    log = b"".join(parts)
    whole = read(module, log)
    assert len(whole.rows) >= parts.count(good)
    assert read(module, log, data.draw(st.integers(3, 60))).same_as(whole)


@every_kind
def test_one_byte_at_a_time(module, frame, false_sync):
    log = NMEA + frame(VALUES[0]) + false_sync + frame(VALUES[1]) + false_sync
    assert read(module, log, 1).same_as(read(module, log))


@every_kind
def test_frames_are_found_in_a_flood_of_syncs(module, frame, false_sync):
    flood = false_sync * (MAX_FRAME_BYTES // len(false_sync) + 2000)
    log = flood + frame(VALUES[0]) + flood + frame(VALUES[1])
    whole = read(module, log)
    assert [value for value in whole.values if value in VALUES] == VALUES[:2]
    assert read(module, log, 50_000).same_as(whole)


@every_kind
def test_each_format_knows_only_its_own(module, frame, false_sync):
    log = NMEA + false_sync + frame(VALUES[0])
    for other in (ubx, sbf, novatel, javad):
        assert other.sniff(files.source_of(log)) == (other is module)
    noise = random.Random(1).randbytes(HEAD_BYTES)
    for content in (b"", false_sync, noise, noise.hex().upper().encode()):
        assert not module.sniff(files.source_of(content))


def test_one_long_frame_among_samples_is_taken_for_chance():
    assert not ubx.sniff(files.source_of(bytes(99) + files.ubx_frame(0x4040, bytes(9000))))
    assert not sbf.sniff(files.source_of(bytes(99) + files.sbf_block(4040, bytes(9002))))


def _any_body(*heads):
    return st.tuples(st.sampled_from(heads), st.binary(max_size=9) | st.binary(min_size=84, max_size=150))


@pytest.mark.parametrize(
    ("module", "frames"),
    [
        (
            ubx,
            _any_body(0x0213, 0x030F, 0x0215, 0x0106, 0x0107, 0x0120, 0x0121, 0x0125).map(
                lambda it: files.ubx_frame(it[0], b"\6" + it[1])
            ),
        ),
        (
            sbf,
            _any_body(4004, 4026).map(lambda it: files.sbf_block(it[0], it[1] + bytes((2 - len(it[1])) % 4))),
        ),
        (novatel, _any_body(720, 721, 722, 723, 792).map(lambda it: files.novatel_binary(*it))),
        (javad, _any_body(b"lD", b"LD", b"ud", b"NE", b"~~", b"RD", b"GT").map(lambda it: files.greis(*it))),
    ],
    ids=["ubx", "sbf", "novatel", "javad"],
)
@pytest.mark.filterwarnings("error")
@given(data=st.data())
def test_any_body_behind_a_good_checksum_is_read_or_counted(module, frames, data):
    log = b"".join(data.draw(st.lists(frames, max_size=9)))
    result = read(module, log)
    assert "corrupt frames" not in result.skipped
    assert read(module, log, 50).same_as(result)


def test_overlapping_candidates_cost_one_pass_of_the_crc():
    work = Counter()

    def update(data, register):
        work["bytes"] += len(data)
        return binascii.crc_hqx(data, register)

    generator = np.random.default_rng(1)
    data = generator.integers(0, 256, 100_000, np.uint8)
    firsts = np.sort(generator.integers(0, 30_000, 300))
    stops = firsts + generator.integers(0, MAX_FRAME_BYTES, 300)
    expected = [binascii.crc_hqx(data[first:stop], 0) for first, stop in zip(firsts, stops, strict=True)]
    crc = FrameCrc(update, 16)
    assert crc.of(data, firsts, stops).tolist() == expected
    work.clear()
    crc.of(data, firsts, stops)
    assert work["bytes"] <= len(data)
