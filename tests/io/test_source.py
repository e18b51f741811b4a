import bz2
import gzip
import io
import lzma
import subprocess
import sys
import threading
import zlib

import ncompress
import numpy as np
import pytest

from navmsg.errors import InputError
from navmsg.io.limits import CHUNK_BYTES, HEAD_BYTES, MAX_LINE_BYTES
from navmsg.io.source import open_source
from tests.formats.reading import opened
from tests.support import tool

CONTENT = b"".join(b"%d\n" % number for number in np.random.default_rng(0).integers(10**9, size=40_000))
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": lambda content: bz2.compress(content, 1),
    "xz": lambda content: lzma.compress(content, preset=0),
    "Z": ncompress.compress,
}


def read_until_error(content):
    pieces = []
    with opened(content) as source, pytest.raises(InputError) as caught:
        for chunk in source.chunks():
            pieces.append(chunk)
    return b"".join(pieces), str(caught.value)


@pytest.mark.parametrize("step", [None, 1, 3])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_lines_are_the_same_however_they_were_saved(code, end, step):
    lines = ["Строки ГЛОНАСС № 1", "", "0494e", "last"]
    with opened(end.join(lines).encode(code), step) as source:
        assert list(source.lines()) == list(enumerate(lines, 1))


@pytest.mark.parametrize("step", [None, 5000])
def test_a_line_past_the_limit_is_refused_after_those_before_it(step):
    with opened(b"a\n" + b"b" * MAX_LINE_BYTES + b"\n" + b"c" * (MAX_LINE_BYTES + 1) + b"\n", step) as source:
        lines = source.lines()
        assert [len(next(lines)[1]), len(next(lines)[1])] == [1, MAX_LINE_BYTES]
        with pytest.raises(InputError, match="line 3: longer than the limit"):
            next(lines)


def test_an_endless_line_is_refused_without_reading_on():
    with opened(b"x" * 5 * CHUNK_BYTES) as source:
        with pytest.raises(InputError, match="line 1"):
            list(source.lines())
        assert source.position == CHUNK_BYTES


@pytest.mark.parametrize("step", [None, 997])
@pytest.mark.parametrize("method", PACKERS)
def test_compression_is_found_by_content(method, step):
    packed = PACKERS[method](CONTENT)
    with opened(packed, step) as source:
        assert CONTENT.startswith(source.head) and (step or len(source.head) == HEAD_BYTES)
        assert b"".join(source.chunks()) == CONTENT
        assert source.position == len(packed)


def test_the_output_of_the_compress_program_is_read():
    packed = subprocess.run([tool("compress"), "-c"], input=CONTENT, capture_output=True, check=True).stdout
    with opened(packed) as source:
        assert b"".join(source.chunks()) == CONTENT


@pytest.mark.parametrize("method", ["gzip", "bzip2", "xz"])
def test_joined_files_are_read_in_turn(method):
    with opened(PACKERS[method](b"one\n") + PACKERS[method](b"two\n") + bytes(512), 1) as source:
        assert b"".join(source.chunks()) == b"one\ntwo\n"


@pytest.mark.parametrize("method", ["gzip", "bzip2", "xz"])
def test_a_truncated_stream_gives_what_it_has(method):
    packed = PACKERS[method](CONTENT)
    content, message = read_until_error(packed[: len(packed) * 3 // 4])
    assert CONTENT.startswith(content) and len(content) >= len(CONTENT) // 2
    assert f"{method} data is truncated" in message


def test_a_corrupt_stream_gives_all_before_the_fault():
    packer = zlib.compressobj(wbits=31)
    packed = packer.compress(b"good\n" * 100) + packer.flush(zlib.Z_FULL_FLUSH) + b"\xff" * 20
    content, message = read_until_error(packed)
    assert content == b"good\n" * 100 and "corrupt" in message
    assert "corrupt" in read_until_error(ncompress.compress(CONTENT)[:300] + b"\xff" * 300)[1]


@pytest.mark.parametrize("method", ["gzip", "Z"])
def test_a_high_ratio_comes_in_bounded_pieces_and_can_be_abandoned(method):
    threads = threading.active_count()
    with opened(PACKERS[method](bytes(4 * CHUNK_BYTES))) as source:
        assert len(next(source.chunks())) <= 2 * CHUNK_BYTES
    assert threading.active_count() == threads


def test_a_missing_extra_says_what_to_install(monkeypatch):
    packed = ncompress.compress(CONTENT)
    monkeypatch.setitem(sys.modules, "ncompress", None)
    assert "navmsg[compress]" in read_until_error(packed)[1]


def test_what_cannot_be_opened_is_named(tmp_path):
    for target, cause in [
        (tmp_path / "none", "none: cannot be opened: No such file"),
        (tmp_path, "Is a directory"),
        (io.StringIO("text"), "give a path, bytes or a binary file"),
        (7, "give a path"),
    ]:
        with pytest.raises(InputError, match=cause), open_source(target):
            pass


def test_a_file_object_is_read_from_where_it_stands_and_left_open(tmp_path):
    (tmp_path / "file").write_bytes(b"skip rest")
    with (tmp_path / "file").open("rb") as file:
        file.read(5)
        with open_source(file) as source:
            assert (b"".join(source.chunks()), source.size, source.live) == (b"rest", 4, False)
        assert not file.closed
