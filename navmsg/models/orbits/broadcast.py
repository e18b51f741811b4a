"""Position, velocity and clock from given records, whatever their age. `orbits` chooses among records."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.errors import NavmsgError
from navmsg.models.earth import RADIUS_M, Array, Motion, array_call, floats, julian_date, norm, vector
from navmsg.models.orbits import propagators
from navmsg.models.orbits.almanac import Elements, almanac_state
from navmsg.records import Almanac, CdmaEphemeris, Ephemeris, LongTermModel, Record
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, LEAP_SECONDS, Instant, LeapTable

Model: TypeAlias = Literal["simplified", "precise", "long-term", "almanac"]
MODELS: tuple[Model, ...] = get_args(Model)
Orbit: TypeAlias = Ephemeris | Almanac


class Propagated(NamedTuple):
    """`clock_s` is the satellite's time minus GLONASS time. All is zero where `valid` is false."""

    position_m: Array
    velocity_m_s: Array
    clock_s: Array
    valid: NDArray[np.bool_]  # false where legal values describe no satellite above the ground


def epoch_of(record: Orbit) -> Instant | None:
    """t_b, or the time of the almanac's ascending node; None if the date is not known."""
    if isinstance(record, Ephemeris):
        return record.epoch
    if record.moscow_date is None or not -1 <= record.node_time_s < 2 * DAY_S:
        return None
    return Instant.from_moscow(record.moscow_date, record.node_time_s)


def age_s(record: Orbit, at: Instant, leaps: LeapTable = LEAP_SECONDS) -> float:
    """Elapsed seconds from the record's epoch to `at`.

    Around a leap second an epoch is read on the count of the time it was sent (General Description, E.3 and
    E.4). An ephemeris never moves to a later count, and on FDMA goes by its t_b alone (FDMA ICD, appendix 2).
    """
    epoch = epoch_of(record)
    if epoch is None:
        raise NavmsgError(f"the {record.kind} of satellite {record.sat} has no date")
    counted = epoch
    if sent := record.sent:
        ahead = isinstance(record, CdmaEphemeris) and 0 < epoch.clock_s_since(sent) < DAY_S
        counted = sent if ahead or isinstance(record, Almanac) else epoch
    leaps_s = leaps.tai_minus_utc_s(at.utc_date) - leaps.tai_minus_utc_s(counted.utc_date)
    return at.clock_s_since(epoch) + leaps_s + (record.uncounted_leap if isinstance(record, Almanac) else 0)


def signal_lag_s(record: Orbit) -> float | None:
    """How far the record's own signal is behind the one that its clock describes (FDMA ICD 4.4)."""
    return getattr(record, "delta_tau_s", None) if record.signal is Signal.L2OF else 0.0


@array_call
def propagate(
    records: Sequence[Orbit],
    elapsed_s: ArrayLike,
    model: Model = "simplified",
    *,
    long_terms: Sequence[LongTermModel] = (),
    rows: ArrayLike | None = None,
) -> Propagated:
    """Carry each record over `elapsed_s` since its own epoch.

    For n records the times have shape () or (n,), or for m times each (n, m) or (1, m). With `rows`, each
    time belongs to the record of that index instead. The long-term model needs `long_terms`, one a record.
    """
    _check(records, model, long_terms)
    elapsed_s = floats(elapsed_s)
    if rows is None:
        rows = np.arange(len(records)).reshape(-1, *[1] * (elapsed_s.ndim - 1))
    index, elapsed_s = np.broadcast_arrays(np.asarray(rows, dtype=int), elapsed_s)
    if not records:
        none = np.zeros(index.shape)
        return Propagated(vector(none, 0, 0), vector(none, 0, 0), none, none > 0)

    with np.errstate(all="ignore"):  # edited records can hold anything; the outcome is checked below
        position_m, velocity_m_s = _motion(records, long_terms, index, elapsed_s, model)
        tau, gamma, beta = (_column(records, name)[index] for name in ("tau_s", "gamma", "beta_per_s"))
        clock_s = elapsed_s * (gamma + elapsed_s * beta) - tau
        radius_m = norm(position_m)
        valid = np.isfinite(radius_m + norm(velocity_m_s) + clock_s) & (radius_m > RADIUS_M)
        if model != "almanac":
            valid &= norm(_column(records, "position_m"))[index] > RADIUS_M
    position_m, velocity_m_s = (np.where(valid[..., None], part, 0) for part in (position_m, velocity_m_s))
    return Propagated(position_m, velocity_m_s, np.where(valid, clock_s, 0), valid)


def clock_rate(records: Sequence[Orbit], elapsed_s: Array, rows: NDArray[np.int_]) -> Array:
    """The drift of the clock that `propagate` gives, in seconds a second."""
    return _column(records, "gamma")[rows] + 2 * elapsed_s * _column(records, "beta_per_s")[rows]


def check_model(model: str) -> None:
    if model not in MODELS:
        raise NavmsgError(f"unknown model {model!r}: use one of {', '.join(MODELS)}")


def _check(records: Sequence[Orbit], model: Model, long_terms: Sequence[LongTermModel]) -> None:
    check_model(model)
    needed = Almanac if model == "almanac" else Ephemeris
    if not all(isinstance(record, needed) for record in records):
        raise NavmsgError(f"the {model} model takes {needed.kind} records only")
    if model == "long-term" and len(long_terms) != len(records):
        raise NavmsgError("the long-term model needs a long_term record for each ephemeris")


def _column(records: Sequence[Record], name: str) -> Array:
    """One field of every record; zero where that kind of record has no such term."""
    return floats([getattr(record, name, 0.0) for record in records])


def _moscow_date(record: Orbit) -> date:
    if (epoch := epoch_of(record)) is None:
        raise NavmsgError(f"the ephemeris of satellite {record.sat} has no date, which Sun and Moon need")
    return epoch.moscow_date


def _motion(
    records: Sequence[Orbit],
    long_terms: Sequence[LongTermModel],
    index: NDArray[np.int_],
    elapsed_s: Array,
    model: Model,
) -> Motion:
    if model == "almanac":
        elements = Elements(*(_column(records, name)[index] for name in Elements._fields))
        return almanac_state(elements, elapsed_s)
    position, velocity, acceleration = (
        _column(records, name) for name in ("position_m", "velocity_m_s", "acceleration_m_s2")
    )
    if model == "simplified":
        return propagators.simplified_rows(position, velocity, acceleration, index, elapsed_s)
    position, velocity = position[index], velocity[index]
    if model == "precise":
        jd0 = floats([julian_date(_moscow_date(record)) for record in records])
        return propagators.precise(position, velocity, jd0[index], _column(records, "tb_s")[index], elapsed_s)
    terms = floats([(t.a0_m_s2, t.a1_m_s3, t.a2_m_s4, t.a3_m_s5, t.a4_m_s6) for t in long_terms])
    return propagators.long_term(position, velocity, acceleration[index], terms[index], elapsed_s)
