import numpy as np
import pytest

from navmsg.errors import NavmsgError
from navmsg.framing import Modulator
from navmsg.signals import Signal
from tests.framing.streams import SIGNALS, anomalous_rows, join, modulate, random_rows


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("level", ["symbols", "bits", "prompts"])
def test_the_stream_runs_on_across_batches(signal, level):
    rng = np.random.default_rng(1)
    rows = random_rows(signal, 3, rng)
    if signal.is_cdma:
        rows = join(rows, anomalous_rows(signal, 1, rng), anomalous_rows(signal, 2, rng), rows)
    modulator = Modulator(signal, level)
    pieces = [modulator.feed(rows[index : index + 1]) for index in range(len(rows) + 1)]
    assert [len(piece) for piece in pieces] == [*modulator.lengths(rows), 0]
    assert np.array_equal(np.concatenate(pieces), modulate(signal, rows, level))


@pytest.mark.parametrize(
    ("signal", "chips"), [(Signal.L3OC, [1, 1, 1, -1, 1]), (Signal.L1OC, [1, -1]), (Signal.L2OF, [1] * 10)]
)
def test_prompts_carry_the_overlay(signal, chips):
    rows = random_rows(signal if signal.is_cdma else Signal.L1OF, 1, np.random.default_rng(2))
    assert np.array_equal(modulate(signal, rows, "prompts"), np.kron(modulate(signal, rows), chips))


def test_another_signals_strings_are_refused():
    with pytest.raises(NavmsgError, match="L1OC string cannot be sent on L3OC"):
        Modulator(Signal.L3OC).feed(random_rows(Signal.L1OC, 1, np.random.default_rng(3)))
