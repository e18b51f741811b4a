"""Both directions against symbols that another encoder made."""

import numpy as np
import pytest

from navmsg.batch import Rescue, to_hex, values_of
from navmsg.signals import Signal
from tests.framing.streams import frame, modulate
from tests.support import capture

MADE = ["l1of_real", "l3oc_real", "l1oc_leap_plus", "l1oc_leap_minus", "l3oc_leap_plus", "l3oc_leap_minus"]


@pytest.mark.parametrize("name", MADE)
@pytest.mark.parametrize("options", [{}, {"rescue": False}, {"level": None}], ids=str)
def test_made_streams_give_exactly_their_strings(name, options):
    batch = frame(np.fromfile(capture(f"made/{name}.f32"), "<f4"), **options)
    found = list(map(to_hex, values_of(batch.rows), batch.rows["bits"].tolist()))
    assert found == capture(f"made/{name}.hex").read_text().split()
    assert (batch.rows["rescue"] == Rescue.NONE).all() and batch.rows["doubt"].max() < 1e-6
    assert {damage.signal for damage in batch.damage} == {Signal.parse(name[:4])}
    assert "partial string at the start" in batch.damage[0].cause
    assert "partial string at the end" in batch.damage[-1].cause


@pytest.mark.parametrize("name", [name for name in MADE if name != "l3oc_real"])
def test_our_symbols_differ_from_made_ones_by_their_noise_alone(name):
    theirs = np.fromfile(capture(f"made/{name}.f32"), "<f4")
    rows = frame(theirs).rows
    ours = modulate(Signal.parse(name[:4]), rows)
    assert ((theirs[rows["offset"][0] :][: len(ours)] < 0) != (ours < 0)).mean() < 0.005  # 0.24% at 9 dB


def test_the_spirent_symbols_are_string_8():
    digits = "".join(capture("strings/fdma_spirent_symbols.txt").read_text().split())
    symbols = 1 - 2 * np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8)).astype(np.int8)
    batch = frame(symbols)
    (string,) = values_of(batch.rows)
    assert (string >> 80, string >> 72 & 31) == (8, 22)
    assert not batch.damage and batch.rows["doubt"][0] < 1e-6
    assert np.array_equal(modulate(Signal.L1OF, batch.rows), symbols)
