"""A batch, in which repeats are found, gives what its strings give when they come a few at a time."""

import io
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

import navmsg
from navmsg.analysis.checks import check, check_parts
from navmsg.batch import NO_SAT, StringBatch
from navmsg.formats.base import WriteOptions
from navmsg.formats.registry import for_output
from navmsg.framing.checking import check_strings
from navmsg.message import Assembler
from navmsg.message.assembler import _Stream
from navmsg.message.delivery.bulk import Bulk
from navmsg.message.repeats import FEWEST
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_blocks
from navmsg.pipeline.summary import Summary
from tests import by_rule
from tests.message.helpers import batch, of_kind, with_fields
from tests.message.mishaps import broadcast, reception
from tests.support import capture, module

KINDS = (
    None,
    ("ephemeris",),
    ("ephemeris", "time_offsets", "leap_second"),
    ("ephemeris", "earth_rotation", "manoeuvre"),
    ("almanac", "finding"),
)


def fed(strings, cuts, **options):
    """Each piece has the damage that comes before its last string."""
    assembler, damage, records = Assembler(**options), list(strings.damage), []
    for rows in filter(len, np.split(strings.rows, cuts)):
        count = sum(each.offset < rows["offset"][-1] for each in damage)
        records += assembler.feed(StringBatch(rows, damage[:count]))
        del damage[:count]
    return records + assembler.feed(StringBatch(damage=damage)) + assembler.flush()


def in_few(strings, size=FEWEST - 1, **options):
    return fed(strings, range(size, len(strings.rows), size), **options)


def hold_equal(seed, size, **choices):
    chance = random.Random(seed)
    strings, leaps = reception(chance, **choices)
    options = {"leaps": leaps, "kinds": chance.choice(KINDS)}
    cuts = sorted(chance.randrange(len(strings.rows) + 1) for _ in range(chance.choice((0, 1, 3))))
    assert fed(strings, cuts, **options) == in_few(strings, size, **options)


@pytest.mark.parametrize("seed", range(16))
def test_a_batch_gives_what_a_few_strings_at_a_time_give(seed):
    hold_equal(seed, 150, signal_sets=[("l1of",), ("l3oc",)], times=[2])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 200))
def test_a_batch_gives_what_single_strings_give(seed):
    hold_equal(seed, 1 if seed % 10 == 0 else 150)


@pytest.mark.parametrize("kinds", KINDS)
def test_a_real_log_gives_the_same_in_one_batch(kinds):
    strings = StringBatch.join(read_blocks(capture("ubx/osnma_1h.ubx"), Options.of({}), Summary()))
    assert fed(strings, [], kinds=kinds) == in_few(strings, kinds=kinds)


@pytest.mark.parametrize(("signal", "kinds", "share"), [("l3oc", None, 0.4), ("l1of", ["ephemeris"], 0.1)])
def test_most_strings_never_reach_the_assembler(signal, kinds, share, monkeypatch):
    rows, leaps = broadcast((signal,), 2)
    seen, assemble = [], _Stream._assemble
    monkeypatch.setattr(
        _Stream, "_assemble", lambda *given: (seen.append(0) or at for at in assemble(*given))
    )
    assert of_kind(fed(check_strings(StringBatch(rows.copy())), [], leaps=leaps, kinds=kinds), "ephemeris")
    assert 0 < len(seen) < share * len(rows)


def test_an_almanac_that_is_left_out_keeps_its_vote():
    """A version that came once is withheld if its rival came more often, and given if less."""

    def lines(slot, superframes, **changed):
        sent = [line for frame in range(5 * superframes) for line in by_rule.fdma_frame(30 * frame, n=slot)]
        return [with_fields(line, **changed) if index % 75 == 5 else line for index, line in enumerate(sent)]

    def given(usual, other):
        parts = lines(1, usual), lines(2, other, eps_A=77), lines(3, 1, eps_A=77)
        strings = batch(
            [line for own in parts for line in own],
            sat=[sat for sat, own in enumerate(parts, 1) for _ in own],
        )
        records = fed(strings, [], kinds=["almanac"])
        assert records == in_few(strings, kinds=["almanac"])
        return any((almanac.sender, almanac.sat) == (3, 1) for almanac in records)

    assert (given(12, 6), given(6, 12)) == (False, True)


def test_two_senders_that_name_one_slot_may_disagree_on_its_health():
    sent = [line for frame in range(20) for line in by_rule.fdma_frame(30 * frame)]
    lines = [line for own in sent for line in (own, with_fields(own, ln=int(own[:2] >= "48")))]
    strings = batch(lines, stream=[1, 2] * len(sent))
    assert fed(strings, [], kinds=["ephemeris"]) == in_few(strings, kinds=["ephemeris"])


@pytest.fixture(scope="module", params=[("l3oc",), ("l1of",)])
def parts(request):
    """In bulk, with every attribute that a string can have in some and not in others."""
    rows, leaps = broadcast(request.param, 2)
    rows = check_strings(StringBatch(rows[-700:].copy())).rows
    rows["offset"], rows["sat"][:100], rows["gps_ms"][:50], rows["frame_s"][50:99] = (
        np.arange(700),
        NO_SAT,
        -1,
        np.nan,
    )
    rows["ebn0_db"][::3], rows["rescue"][::50] = 4.26, 2
    found = list(Assembler(leaps=leaps).feed_in_steps(StringBatch(rows, stream='100% "é"')))
    assert all(isinstance(part, Bulk) and part.others for part in found)
    return found


@pytest.mark.parametrize("name", ["jsonl", "csv", "parquet"])
@pytest.mark.parametrize("kind", [None, "string"])
def test_a_writer_makes_the_same_of_strings_in_bulk(parts, name, kind):
    def written(form):
        writer = for_output(name).load().Writer(stream := io.BytesIO(), WriteOptions(kind=kind))
        for part in parts:
            writer.write(form(part))
        writer.finish()
        return stream.getvalue(), writer.written

    if name == "parquet":
        module("pyarrow")
    assert written(lambda part: part) == written(list)


def test_check_finds_the_same_in_bulk():
    for seed in range(4):
        strings, leaps = reception(random.Random(seed), [("l1of",), ("l3oc",)], [2])
        assembler = Assembler(leaps=leaps)
        parts = [*assembler.feed_in_steps(strings), assembler.flush()]
        assert list(check_parts(parts, leaps)) == list(
            check((r for part in parts for r in part), leaps=leaps)
        )


def test_the_copies_of_a_string_share_nothing_that_a_user_can_change():
    lines = list(navmsg.load_simulation(signal="l3oc", sat=3, duration_s=3 * FEWEST).strings())
    first, *rest = (string for string in navmsg.decode(lines, kinds="string") if string.type == 11)
    before = [replace(string, fields=dict(string.fields)) for string in rest]
    first.fields["x"] = 0
    assert rest == before


def test_strings_in_bulk_come_back_from_a_worker(parts):
    assert [list(pickle.loads(pickle.dumps(part))) for part in parts] == list(map(list, parts))
