"""An input is a set of streams, which are decoded side by side and never joined."""

import io
import json
from functools import cache

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import navmsg
from navmsg.analysis import check
from navmsg.signals import Signal
from tests.conditioning.received import broadcast
from tests.framing.streams import modulate
from tests.support import run

SATS = (3, 11, 19)


@cache
def symbols(sat, signal=Signal.L1OF, count=20):
    clean = modulate(signal, broadcast(signal, count, sat))
    return (clean + 0.2 * np.random.default_rng(sat).standard_normal(len(clean))).round(2)


@cache
def truth(signal):
    return {sat: next(navmsg.decode(symbols(sat, signal), kinds="ephemeris")).position_m for sat in SATS}


def orbits(source, **keywords):
    records = navmsg.decode(source, kinds="ephemeris", **keywords)
    return {record.stream: (record.sat, record.position_m) for record in records}


def named(*names, signal=Signal.L1OF):
    return dict(zip(names, truth(signal).items(), strict=True))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def text(rows, header=""):
    return (header + "".join(",".join(map(str, row)) + "\n" for row in rows)).encode()


def mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables, do_compression=True)
    return file.getvalue()


def struct_array(channels, **more):
    fields = [(name, object) for name in ("status", "I_E", "I_P", "Q_P", "PRN")]
    entries = [("T", each / 2, each, each[::-1] / 9, prn) for prn, each in channels]
    return mat(trackResults=np.array([*entries, ("-", [], [], [], [])], fields)[None], **more)


def struct_array_73(channels):
    """As MATLAB lays it out: a group with an array of references for each field."""
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as root:
        columns = {"I_P": [each for _, each in channels], "PRN": [[prn] for prn, _ in channels]}
        columns["Q_P"] = [0 * each for each in columns["I_P"]]
        for name, values in columns.items():
            parts = [
                root.create_dataset(f"#refs#/{name}{n}", data=np.c_[each]) for n, each in enumerate(values)
            ]
            root.create_dataset(
                f"trackResults/{name}", data=[[part.ref] for part in parts], dtype=h5py.ref_dtype
            )
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]


def long_rows(channels, label=str):
    return [
        (n, label(sat), each[n])
        for n in range(len(channels[0]))
        for sat, each in zip(SATS, channels, strict=True)
    ]


def turning(channels):
    return channels * np.exp(0.2j * np.arange(channels.shape[1]))


ARRANGEMENTS = {
    "rows": (npy, (0, 1, 2)),
    "columns": (lambda channels: npy(np.ascontiguousarray(channels.T)), (0, 1, 2)),
    "columns, stored by columns": (lambda channels: npy(channels.T), (0, 1, 2)),
    "rows, stored by columns": (lambda channels: npy(np.asfortranarray(channels)), (0, 1, 2)),
    "rows in memory": (lambda channels: channels, (0, 1, 2)),
    "complex rows": (lambda channels: npy(turning(channels)), (0, 1, 2)),
    "rows of I and Q": (lambda channels: npy(np.stack([channels, channels / 3], axis=2)), (0, 1, 2)),
    "rows of I and of Q": (
        lambda channels: npy(np.stack([turning(channels).real, turning(channels).imag], 1)),
        (0, 2, 4),
    ),
    "named fields": (
        lambda channels: npy(np.rec.fromrecords(long_rows(channels, int), names="t,prn,I")),
        SATS,
    ),
    "hard rows": (lambda channels: npy(channels < 0), (0, 1, 2)),
    "lines of text": (text, (1, 2, 3)),
    "lines of digits": (lambda channels: text((channels < 0) * 1).replace(b",", b""), (1, 2, 3)),
    "columns of text": (lambda channels: text(channels.T), (1, 2, 3)),
    "named columns": (lambda channels: text(channels.T, "R03,R11,R19\n"), ("R03", "R11", "R19")),
    "named pairs": (
        lambda channels: text(turning(channels).T.copy().view(float).round(2), "I1,Q1,I2,Q2,I3,Q3\n"),
        (1, 2, 3),
    ),
    "unnamed pairs": (lambda channels: text(turning(channels).T.copy().view(float).round(2)), (1, 3, 5)),
    "a satellite column": (lambda channels: text(long_rows(channels), "t,PRN,I_P\n"), SATS),
    "labels": (
        lambda channels: text(long_rows(channels, "R{:02}".format), "t,SV,x\n"),
        ("R03", "R11", "R19"),
    ),
    "a channel column": (lambda channels: text(long_rows(channels), "t,Channel No.,prompt\n"), SATS),
    "a column with no name": (lambda channels: text(long_rows(channels)), SATS),
    "one after another": (lambda channels: text(sorted(long_rows(channels), key=lambda row: row[1])), SATS),
    "MATLAB rows": (lambda channels: mat(x=channels, fs=100.0), (1, 2, 3)),
    "MATLAB columns": (lambda channels: mat(x=channels.T, t=np.arange(4000.0)), (1, 2, 3)),
    "MATLAB matrices": (lambda channels: mat(I_P=channels, Q_P=channels / 4, PRN=SATS), SATS),
    "MATLAB cells": (lambda channels: mat(x=np.array([*channels, np.zeros(0)], object)), (1, 2, 3)),
    "SoftGNSS": (lambda channels: struct_array(zip(SATS, channels, strict=True), settings={"ms": 4}), SATS),
    "SoftGNSS 7.3": (lambda channels: struct_array_73(list(zip(SATS, channels, strict=True))), SATS),
}


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_each_channel_is_a_stream_under_the_inputs_name_for_it(name):
    arrange, names = ARRANGEMENTS[name]
    assert orbits(arrange(np.array([symbols(sat) for sat in SATS]))) == named(*names)


@settings(max_examples=20)
@given(
    name=st.sampled_from(list(ARRANGEMENTS)),
    signal=st.sampled_from([Signal.L1OF, Signal.L1OF, Signal.L3OC]),
    strings=st.integers(1, 16),
    first=st.integers(0, 3),
    lag=st.sampled_from([0, 1, 2]),
)
def test_no_arrangement_gives_a_mixed_ephemeris(name, signal, strings, first, lag):
    """The channels are cut so that, were they joined, one would often complete another's strings."""
    length = signal.symbol_rate * signal.string_s
    starts = [(first + lag * index * strings) % 4 * length for index in range(3)]
    channels = [
        symbols(sat, signal)[start:][: strings * length] for sat, start in zip(SATS, starts, strict=True)
    ]
    records = list(navmsg.decode(ARRANGEMENTS[name][0](np.array(channels))))
    assert sum(record.kind == "string" for record in records) == 3 * strings
    found = {(record.sat, record.position_m) for record in records if record.kind == "ephemeris"}
    assert found <= set(truth(signal).items())


@pytest.mark.slow
@pytest.mark.parametrize("signal", [Signal.L1OF, Signal.L3OC])
@pytest.mark.parametrize("width", [2, 8, 100, 200, 250, 1000, 2000])
def test_a_wrapped_stream_is_shown_to_be_one(signal, width):
    rows = symbols(11, signal).reshape(-1, width)
    for source in (npy(rows), text(rows), mat(x=rows), mat(x=rows.T)):
        assert orbits(source) == {None: (11, truth(signal)[11])}


def test_rows_that_could_be_either_are_kept_apart_with_advice_that_helps(tmp_path):
    np.save(path := tmp_path / "rows.npy", symbols(11)[:800].reshape(2, -1))
    result = run("decode", path)
    assert "ephemeris" not in result.stdout and "give --streams one" in result.stderr
    assert "ephemeris" in run("decode", path, "--streams", "one").stdout
    assert set(orbits(npy(symbols(11).reshape(2, -1)), streams="rows")) == {0, 1}


def test_two_fdma_channels_in_step_are_not_i_and_q():
    pair = np.array([symbols(3), symbols(11)])
    for source in (npy(pair), npy(pair.T.copy())):
        assert orbits(source) == {0: (3, truth(Signal.L1OF)[3]), 1: (11, truth(Signal.L1OF)[11])}
    assert orbits(npy(pair), column=2) == {None: (11, truth(Signal.L1OF)[11])}


def test_a_change_of_satellite_ends_the_stream():
    values = np.append(symbols(3)[:400], symbols(11)[400:])
    rows = [(7, 3 if n < 400 else 11, value) for n, value in enumerate(values)]
    rows = [each for row in rows for each in (row, (8, 0, 0))]
    records = list(navmsg.decode(text(rows, "channel,prn,I\n")))
    assert [(each.stream, each.position_m) for each in records if each.kind == "ephemeris"] == [
        (7, truth(Signal.L1OF)[11])
    ]
    assert [each.offset for each in records if each.kind == "string"] == list(range(0, 4000, 200))


@pytest.mark.parametrize("signal", [Signal.L1OF, Signal.L3OC])
def test_a_named_sender_counts_only_if_the_strings_bear_it_out(signal, tmp_path):
    values = symbols(11, signal)[3 * 600 * signal.is_cdma :]  # from a string that does not name its sender

    def decoded(prn):
        (path := tmp_path / "a.csv").write_bytes(text([(prn, value) for value in values], "prn,I\n"))
        result = run("decode", path, "--to", "jsonl", "--kind", "string")
        return [json.loads(line)["sat"] for line in result.stdout.splitlines()], result.stderr

    assert set(decoded(11)[0]) == {11}
    sats, words = decoded(15)
    assert (
        sats[0] is None and set(sats) == {None, 11} and "names R15, but the strings are those of R11" in words
    )


def test_streams_stay_apart_through_json_lines_logs_and_checks(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([symbols(sat) for sat in SATS]))
    for name in ("strings.jsonl", "a.ubx"):
        run("decode", path, "--kind", "string", "-o", tmp_path / name)
        found = navmsg.decode(tmp_path / name, kinds="ephemeris")
        assert sorted((each.sat, each.position_m) for each in found) == sorted(truth(Signal.L1OF).items())
    assert not list(check(navmsg.decode(path)))
    assert navmsg.decode_columns(path)["FDMA string 4"]["stream"].tolist() == [0, 0, 1, 1, 2, 2]
    assert "choose one with --sat" in run("decode", path, "--to", "hex").stderr


def test_a_matlab_file_with_several_candidates_asks_and_the_answer_helps():
    content = mat(first=symbols(3), second=symbols(11), t=np.arange(4000))
    with pytest.raises(navmsg.InputError, match=r"with variable= from 'first', 'second'$"):
        orbits(content)
    assert orbits(content, variable="second") == {None: (11, truth(Signal.L1OF)[11])}
    with pytest.raises(navmsg.InputError, match="no variable 'third'"):
        orbits(content, variable="third")
    with pytest.raises(navmsg.InputError, match="no whole MATLAB file"):
        orbits(content[:300])


def test_a_table_that_gives_nothing_asks_for_its_column_and_then_says_what_that_holds():
    content = text(np.random.default_rng(1).normal(size=(500, 3)), "a,b,c\n")
    with pytest.raises(navmsg.InputError, match="with column= from 'a', 'b', 'c'"):
        orbits(content)
    assert "plain noise" in next(navmsg.decode(content, column="b")).cause


def test_a_pilot_as_a_file_or_a_column(tmp_path):
    phases = np.cumsum(np.random.default_rng(1).choice([0, np.pi], 12_000, p=[0.99, 0.01]))
    data, pilot = symbols(11, Signal.L3OC) * np.exp(1j * phases), 1j * np.exp(1j * phases)
    expected = {None: (11, truth(Signal.L3OC)[11])}
    data.astype("<c8").tofile(tmp_path / "data.bin")
    pilot.astype("<c8").tofile(tmp_path / "pilot.bin")
    table = np.column_stack([data, pilot]).view(float).round(2)
    assert orbits(tmp_path / "data.bin") == {}
    assert orbits(tmp_path / "data.bin", pilot=str(tmp_path / "pilot.bin")) == expected
    assert orbits(text(table, "I_P,Q_P,Pilot_I_P,Pilot_Q_P\n")) == expected
    assert orbits(text(table), pilot="3,4") == expected
    with pytest.raises(navmsg.InputError, match=r"no file or column 'absent\.c64'"):
        orbits(tmp_path / "data.bin", pilot="absent.c64")


@pytest.mark.slow
def test_too_many_streams_are_refused_at_once():
    rows = [(channel, (-1) ** (n + channel)) for n in range(100) for channel in range(300)]
    with pytest.raises(navmsg.InputError, match="limit of 256"):
        orbits(text(rows, "channel,I\n"))
