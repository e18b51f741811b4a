"""The CDMA strings that are sent only when due: turns (type 16), text (60) and acknowledgements (50)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from navmsg.message.cdma.cdma_fields import text_fields
from navmsg.message.units import Fields
from navmsg.records import Manoeuvre
from navmsg.schemas import CDMA
from navmsg.signals import Signal
from navmsg.simulate.broadcast.schedule import PACKET, SPARE, Plan
from navmsg.simulate.clock import Clock, clock_s_of
from navmsg.simulate.scenario.settings import ScenarioError, instant
from navmsg.simulate.scenario.tables import Notice, Turn
from navmsg.simulate.sky.constellation import Member

TURN_NOTICE_S = 120
"""How long before a turn type 16 begins."""


def turns_of(member: Member, turns: Sequence[Turn], signal: Signal) -> list[tuple[float, Manoeuvre]]:
    """Those of the scenario and of the navigation file, each with its start as `clock_s`."""
    found = [
        turn
        for sets in member.recorded.values()
        for record in sets.values()
        if (turn := getattr(record, "manoeuvre", None))
    ]
    for index, turn in enumerate(turns):
        acceleration_deg_s2 = (turn.max_rate_deg_s - turn.rate_deg_s) / turn.ramp_s
        if not 0 <= acceleration_deg_s2 <= 0.0054:
            cause = (
                "the rate must rise from rate_deg_s to this over ramp_s, by at most 0.0054 deg/s in a second"
            )
            raise ScenarioError(f"manoeuvre[{index}].max_rate_deg_s", cause)
        start = instant(turn.start, f"manoeuvre[{index}].start")
        if turn.sat == member.sat:
            manoeuvre = Manoeuvre(
                signal=signal,
                sat=member.sat,
                start=start,
                start_s=start.moscow_s,
                yaw_rad=math.radians(turn.yaw_deg),
                direction=turn.direction,
                rate_rad_s=math.radians(turn.rate_deg_s),
                max_rate_rad_s=math.radians(turn.max_rate_deg_s),
                acceleration_rad_s2=math.radians(acceleration_deg_s2),
                ramp_s=turn.ramp_s,
                hold_s=turn.hold_s,
            )
            found.append(manoeuvre)
    return sorted({clock_s_of(turn.start): turn for turn in found if turn.start}.items())


def notices_of(
    sat: int, notices: Sequence[Notice], plan: Plan, clock: Clock, start_s: float
) -> dict[int, tuple[int, Fields]]:
    """The type and the data of each string of text, by its number. They queue for the spare places."""
    signal, queue = plan.signal, []
    for index, notice in enumerate(notices):
        key = f"text[{index}]"
        if bool(notice.text) == bool(notice.hex):
            raise ScenarioError(key, "give either text or hex")
        due_s = clock_s_of(instant(notice.at, f"{key}.at")) if notice.at else start_s
        if sat in (notice.sats or [sat]) and notice.type in CDMA[signal].types:
            need_spare(plan, key)
            queue.append((math.ceil(due_s / signal.string_s), index, notice))
    sent: dict[int, tuple[int, Fields]] = {}
    number = -1
    for due, _, notice in sorted(queue):
        spare = _spare_numbers(plan, clock, max(due, number + 1))
        for piece, number in zip(_pieces(notice, CDMA[signal].data_bits // 8), spare, strict=False):
            sent[number] = notice.type, text_fields(piece, signal)
    return sent


def need_spare(plan: Plan, key: str) -> None:
    if plan.size == len(PACKET) or SPARE not in plan.content:
        raise ScenarioError(key, f"it takes the place of type {SPARE}, which these pseudoframes do not have")


def _spare_numbers(plan: Plan, clock: Clock, first: int) -> Iterator[int]:
    while True:
        numbers = np.arange(first, first + 1024)
        yield from numbers[plan.places(numbers, clock).types == SPARE].tolist()
        first += len(numbers)


def _pieces(notice: Notice, size: int) -> Iterator[bytes]:
    """Text is cut between characters, so that each string can be read alone."""
    data = notice.text.encode(errors="replace") if notice.text else bytes.fromhex(notice.hex or "")
    start = 0
    while piece := data[start : start + size]:
        piece = piece.decode(errors="ignore").encode() if notice.text else piece
        start += len(piece)
        yield piece
