"""A navigation file with a record from long before or after the rest."""

import pytest

import navmsg
from tests.support import case, run


def ephemerides(start, *sats):
    simulation = navmsg.load_simulation(signal="l1of", sat=sats, start=start, duration_s=10)
    return [record for record in simulation.truth() if record.kind == "ephemeris"]


@pytest.mark.parametrize("then", ["2022-01-01", "2023-02-01", "2025-01-01"])
@pytest.mark.parametrize("sat", [1, 3])
def test_it_is_skipped_with_a_note(then, sat, caplog):
    fresh, stale = ephemerides("2023-03-01", 1, 2), ephemerides(then, sat)
    simulation = navmsg.load_simulation(nav=stale + fresh, signal="l1of")
    assert (str(simulation.start), simulation.duration_s) == ("2023-03-01T00:00:00Z", 1800)
    assert [sender for _, sender in simulation.senders] == [1, 2]
    assert f"satellite {sat}: its ephemeris of {then}T00:15:00Z is skipped" in caplog.text
    chosen = navmsg.load_simulation(nav=stale + fresh, signal="l1of", start=then, duration_s=10)
    assert [it.position_m for it in chosen.truth() if it.kind == "ephemeris"] == [stale[0].position_m]


def test_of_two_records_the_older_is_the_stale_one():
    result = run(
        "simulate",
        "--nav",
        case("files/stale-record.09g"),
        "--signal",
        "l1of",
        "--duration",
        10,
        "--kind",
        "ephemeris",
    )
    assert result.exit_code == 0
    assert "R02  2009-08-05T03:15:00Z" in result.stdout
    assert "satellite 1" in result.stderr
