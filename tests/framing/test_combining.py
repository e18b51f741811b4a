import json

import numpy as np
import pytest

import navmsg
from navmsg.batch import StringBatch, values_of
from navmsg.coding.soft.paths import best_path
from navmsg.framing import Framer
from navmsg.framing.combining import packets
from tests.framing.repeats import RATES, Broadcast, essence, prompts, symbols_of
from tests.support import capture, run

TARGETS = {"L3OC": -5, "L1OC": -5, "L1OF": 1}
CDMA = ["L3OC", "L1OC"]


def ephemerides(samples, **options):
    return list(navmsg.decode(samples, kinds="ephemeris", **{"level": "symbols"} | options))


def assert_right(found, truth, at_least=1):
    assert len(found) >= at_least
    assert all(essence(each) in truth for each in found)


def noisy(clean, ebn0_db, seed=0):
    return clean + np.random.default_rng(seed).standard_normal(len(clean)) * 10 ** (-np.asarray(ebn0_db) / 20)


@pytest.mark.parametrize("signal", ["L3OC", pytest.param("L1OC", marks=pytest.mark.slow), "L1OF"])
def test_decode_finds_an_ephemeris_and_no_string(signal, tmp_path):
    samples, truth = Broadcast(signal, sizes=(15,)).received(TARGETS[signal])
    samples.tofile(path := tmp_path / "weak.f32")
    records = [json.loads(line) for line in run("decode", path, "--to", "jsonl").stdout.splitlines()]
    assert {record["kind"] for record in records} <= {"ephemeris", "time_offsets", "damage"}
    (ephemeris,) = (record for record in records if record["kind"] == "ephemeris")
    assert (ephemeris["signal"], ephemeris["sat"], ephemeris["epoch"]) == (signal, 11, "2024-04-09T07:15:00Z")
    assert ephemeris["position_m"] == list(truth[-1]["position_m"])
    assert 2 <= ephemeris["copies"] <= 11
    assert "repeats were combined" in records[-1]["cause"]
    assert not ephemerides(samples, rescue=False)


def test_too_few_repeats_are_named_and_a_longer_recording_helps():
    samples, truth = Broadcast("L3OC", duration_s=400).received(-6)
    (damage,) = navmsg.decode(samples[:12_000], level="symbols")
    assert "an L3OC signal that is too weak" in damage.cause and "record for longer" in damage.cause
    assert_right(ephemerides(samples), truth)


@pytest.mark.parametrize("signal", CDMA)
@pytest.mark.parametrize(
    "schedule",
    [{"sizes": (3,)}, {"sizes": (4, 7, 13)}, {"sizes": (5, 11), "gives_size": False}, {"fillers": 1}],
    ids=str,
)
def test_no_schedule_is_assumed(signal, schedule):
    assert_right(*decoded(Broadcast(signal, **schedule), -5))


def decoded(broadcast, ebn0_db, **losses):
    samples, truth = broadcast.received(ebn0_db, **losses)
    return ephemerides(samples, signal=broadcast.signal), truth


@pytest.mark.parametrize("signal", TARGETS)
@pytest.mark.parametrize("loss", ["cut", "faded"])
def test_strings_may_be_lost(signal, loss):
    assert_right(*decoded(Broadcast(signal, seed=1), TARGETS[signal], **{loss: 0.1}))


@pytest.mark.parametrize("signal", TARGETS)
def test_both_sides_of_midnight_come_out_with_the_time_of_a_copy(signal):
    broadcast = Broadcast(signal, start_s=86_400 - 150)
    found, truth = decoded(broadcast, TARGETS[signal] + 2)
    assert_right(found, truth)
    assert [each.tb_s for each in found] == [85_500, 900]
    strings = list(navmsg.decode("\n".join(broadcast.strings()[0]), kinds="string"))
    stamps = {each.fields["TS"] for each in strings if each.signal.is_cdma and each.type == 10}
    for each in found:
        assert abs(each.sent.moscow_s - each.tb_s) <= 900
        assert each.sent.moscow_s in stamps if stamps else each.sent.moscow_s % 30 == 0


@pytest.mark.parametrize("signal", TARGETS)
def test_a_slip_a_flip_an_offset_and_jamming_cost_only_some_copies(signal):
    clean, truth = Broadcast(signal).sent()
    third = len(clean) // 3
    clean = np.concatenate([clean[:third], clean[third + 37 : 2 * third], -clean[2 * third :]])
    is_jammed = np.arange(len(clean)) // RATES[signal] % 17 == 0
    samples = 1e4 * (noisy(clean, np.where(is_jammed, -30, TARGETS[signal] + 1)) + 0.5)
    assert_right(ephemerides(samples), truth)


def test_the_last_word_on_health_is_the_latest():
    found, truth = decoded(Broadcast("L3OC", unhealthy_s=36_150), -3)
    assert_right(found, truth)
    assert [each.healthy for each in found] == [True, False]


@pytest.mark.parametrize("signal", TARGETS)
def test_strings_from_both_sides_of_a_change_are_never_joined(signal, monkeypatch):
    """The packet's first string is faint after the change, and the others before it."""
    size = 15 if signal == "L1OF" else 5
    halves = [Broadcast(signal, start_s, sizes=(size,), slight=True) for start_s in (35_670, 36_030)]
    strings = [half.strings()[0] for half in halves]
    levels = [np.where((np.arange(len(own)) % size == 0) == new, 0.3, 1) for new, own in enumerate(strings)]
    clean = symbols_of(signal, strings[0] + strings[1]) * np.concatenate(levels)[:, None]
    samples, truth = noisy(clean.ravel(), TARGETS[signal] - 1), halves[0].sent()[1] + halves[1].sent()[1]
    assert_right(ephemerides(samples), truth, 0)
    monkeypatch.setattr(packets, "agreeing", lambda agreed, code: (slice(0, len(agreed)), 0))
    assert any(essence(each) not in truth for each in ephemerides(samples)), "the mix passes every check"


def test_a_strong_signal_is_never_listened_to(monkeypatch):
    monkeypatch.setattr("navmsg.framing.combining.listeners.Listeners", None)
    for signal, ebn0_db in (("L3OC", 4), ("L1OC", 4), ("L1OF", 9)):
        found, truth = decoded(Broadcast(signal), ebn0_db)
        assert_right(found, truth)
        assert [each.copies for each in found] == [None]
    data, pilot = prompts("L3OC", Broadcast("L3OC", duration_s=60).sent()[0], 6)
    assert ephemerides(data, pilot=pilot, level=None)


@pytest.mark.parametrize("signal", TARGETS)
def test_what_single_strings_gave_does_not_come_again(signal):
    clean, _ = Broadcast(signal, duration_s=400).sent()
    levels = np.where(np.arange(len(clean)) < 100 * RATES[signal], 12, TARGETS[signal] + 1)
    records = list(navmsg.decode(noisy(clean, levels), kinds=["ephemeris", "finding"], level="symbols"))
    assert [(each.kind, each.copies) for each in records] == [("ephemeris", None)]


def in_turn(rows, chunk, **options):
    framer = Framer(combine=True, **options)
    batches = [framer.feed(*rows[:, first : first + chunk]) for first in range(0, rows.shape[1], chunk)]
    events = []
    for batch in (part for whole in [*batches, framer.flush()] for part in whole.in_turn()):
        assert not (batch.combined and len(batch.rows))
        events += batch.rows["offset"].tolist()
        events += [
            (each.copies, each.rows["doubt"].tolist(), values_of(each.rows)) for each in batch.combined
        ]
    return events


@pytest.mark.parametrize(("signal", "weak_db"), [("L3OC", -3), ("L1OC", -0.5), ("L1OF", 3)])
def test_chunks_change_neither_what_is_combined_nor_its_place_among_strings(signal, weak_db):
    clean, _ = Broadcast(signal, 36_000 - 400, 800).sent()
    seconds = np.arange(len(clean)) / RATES[signal]
    rows = noisy(clean, np.where((seconds > 380) & (seconds < 700), weak_db, 12))[None]
    whole = in_turn(rows, len(clean))
    assert any(isinstance(event, tuple) for event in whole)
    assert in_turn(rows, 777) == whole


@pytest.mark.slow
def test_chunks_of_prompts_change_nothing():
    rows = prompts("L3OC", Broadcast("L3OC", duration_s=150).sent()[0], -3)
    assert in_turn(rows, 3001, level="prompts") == in_turn(rows, 1 << 20, level="prompts") != []


@pytest.mark.slow
@pytest.mark.parametrize("signal", CDMA)
@pytest.mark.parametrize("wiped", [False, True])
def test_data_and_pilot_prompts_with_a_drifting_carrier(signal, wiped):
    symbols, truth = Broadcast(signal).sent()
    data, pilot = prompts(signal, symbols, -5, hertz=-30, drift_hz_s=0.2, linewidth_hz=0.05, wiped=wiped)
    assert_right(ephemerides(data, pilot=pilot, level=None if wiped else "prompts"), truth)


@pytest.mark.slow
@pytest.mark.parametrize(("signal", "hertz"), [("L3OC", 0), ("L1OC", 3), ("L1OF", 7)])
def test_prompts_with_no_pilot(signal, hertz):
    symbols, truth = Broadcast(signal).sent()
    data, _ = prompts(signal, symbols, TARGETS[signal], hertz=hertz, drift_hz_s=-hertz / 600, linewidth_hz=0)
    assert_right(ephemerides(data, level="prompts"), truth)


@pytest.mark.slow
@pytest.mark.parametrize("signal", CDMA)
def test_half_an_hour_at_minus_9_db(signal):
    assert_right(*decoded(Broadcast(signal, duration_s=1800, sizes=(9, 15)), -9))


@pytest.mark.slow
def test_the_strings_of_real_satellites_give_what_their_receiver_did():
    """They bring their own P1, P3, reserved bits and losses."""
    records = list(navmsg.decode(capture("ubx/osnma_1h.ubx"), kinds=["string", "ephemeris"], signal="l1of"))
    strings = [each for each in records if each.kind == "string"]
    sats = [sat for sat in range(1, 25) if sum(each.sat == sat for each in strings) > 600]
    assert len(sats) >= 3
    for sat in sats:
        symbols = symbols_of("L1OF", [each.hex for each in strings if each.sat == sat]).ravel()
        own = [each for each in records if each.kind == "ephemeris" and each.sat == sat]
        truth = [essence(each) | {"channel": None} for each in own]
        assert_right(ephemerides(noisy(symbols, 1, sat)), truth, len(own) - 1)


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(20_000),
        np.ones(20_000),
        np.full(20_000, np.nan),
        np.cos(np.arange(20_000) * np.pi / 5) * 1e30,
    ],
    ids=["zero", "constant", "NaN", "tone"],
)
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.slow
def test_what_is_no_signal_gives_nothing(samples, kind):
    framer = Framer(level=None, combine=True)
    assert not StringBatch.join([framer.feed(samples.astype(kind), samples), framer.flush()]).combined


def test_the_best_path_is_the_best_of_all():
    rng, moves = np.random.default_rng(0), {1: 0.0, 2: 1.0}
    for scores in 2 * rng.standard_normal((20, 5, 4)):
        paths = np.array(list(np.ndindex((4,) * 5)))
        costs = np.array([2.5, 0, 1, 2.5])[np.diff(paths) % 4].sum(axis=1)
        best = paths[(scores[np.arange(5), paths].sum(axis=1) - costs).argmax()]
        assert best_path(scores, moves, 2.5).tolist() == best.tolist()


@pytest.mark.slow
def test_a_weak_file_with_a_dc_offset_is_read_as_its_name_says(tmp_path):
    for sat in range(5, 11):
        sent = navmsg.load_simulation(signal="l1of", sat=sat, channel={"ebn0_db": 1})
        (sent.samples() + np.float32(0.7)).tofile(path := tmp_path / "weak.f32")
        assert [record.sat for record in navmsg.decode(path, kinds="ephemeris")] == [sat]


def test_the_table_and_the_summary_say_what_was_combined(tmp_path):
    navmsg.write_simulation(navmsg.load_simulation(sat=11, channel={"cn0_dbhz": 15}), tmp_path / "weak.f32")
    done = run("decode", tmp_path / "weak.f32", "--kind", "ephemeris")
    assert done.stdout.endswith(" copies\n") and "1 ephemeris combined from repeats" in done.stderr


def test_a_decoder_gives_combined_records_in_one_order_however_it_is_fed():
    fade = {"at_s": 0, "duration_s": 280, "depth_db": 9}
    samples = navmsg.load_simulation(sat=11, duration_s=400, channel={"ebn0_db": 5, "fade": [fade]}).samples()

    def decoded(parts):
        decoder = navmsg.Decoder()
        return [
            each for part in np.array_split(samples, parts) for each in decoder.feed(part)
        ] + decoder.flush()

    assert decoded(1) == decoded(37) and any(getattr(each, "copies", None) for each in decoded(1))
