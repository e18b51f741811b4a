import gzip
import os
import stat

import pytest

from navmsg.errors import NavmsgError
from navmsg.formats.registry import FORMATS, for_input, for_output, for_path, named
from navmsg.io.output import open_output


def test_a_file_is_replaced_only_at_the_end_through_its_link_and_keeps_its_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    with open_output(link) as stream:
        stream.write(b"new")
        stream.flush()
        assert real.read_bytes() == b"old"
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode), link.is_symlink()) == (b"new", 0o640, True)
    assert sorted(os.listdir(tmp_path)) == ["link", "real"]


def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), open_output(tmp_path / "out") as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"out": b"old"}


def test_the_output_of_a_failed_run_lands_beside_an_old_file(tmp_path):
    for content in (b"first", b"second"):
        with open_output(tmp_path / "out", lambda: True) as stream:
            stream.write(content)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "out": b"first",
        "out.partial": b"second",
    }


def test_a_fifo_is_written_directly(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    reader = os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)
    with open_output(tmp_path / "fifo") as stream:
        stream.write(b"data")
    assert os.read(reader, 9) == b"data" and (tmp_path / "fifo").is_fifo()
    os.close(reader)


def test_a_suffix_compresses(tmp_path):
    with open_output(tmp_path / "out.hex.gz") as stream:
        stream.write(b"data")
    assert gzip.decompress((tmp_path / "out.hex.gz").read_bytes()) == b"data"


@pytest.mark.parametrize(
    ("name", "cause"), [("no/out", "no folder"), (".", "directory"), ("a.Z", "not written")]
)
def test_errors_name_the_path_and_the_cause(tmp_path, name, cause):
    with pytest.raises(NavmsgError, match=cause), open_output(tmp_path / name):
        pass
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("entry", FORMATS.values(), ids=FORMATS)
def test_every_format_has_what_its_direction_promises(entry):
    assert entry.direction == "out" or callable(entry.load().read)
    assert entry.direction == "in" or callable(entry.load().Writer)
    assert all(named(alias.upper()) is entry for alias in (entry.name, *entry.aliases))
    assert all(for_path(f"a{suffix.upper()}.gz") is entry for suffix in entry.suffixes)


def test_names_are_forgiving_and_refusals_clear():
    names = [named(name).name for name in ("rinex-2.11", "RINEX3.04", "rinex3", "float32")]
    assert names == ["rinex2", "rinex304", "rinex305", "f32"]
    assert (for_path("brdc0910.09g").name, for_input("rinex2").name, for_path("a.bin")) == (
        "rinex2",
        "rinex",
        None,
    )
    for call, name in ((named, "f33"), (for_input, "parquet"), (for_output, "android")):
        with pytest.raises(NavmsgError, match=name):
            call(name)
