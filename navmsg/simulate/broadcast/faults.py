"""Fault rules: strings made wrong on purpose, before they meet the channel.

Rules apply in order, and each selects by what the schedule meant a string to be, whatever earlier rules made
of it. Whether a string is hit depends only on the seed, the rule and the string's place in the schedule.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES, WIDTH, values_of
from navmsg.coding.checks import check_width, seal
from navmsg.errors import FieldError
from navmsg.message.fdma.frames import frame_of_time
from navmsg.schemas import CDMA, fdma, layout_of, layouts
from navmsg.schemas.columns import raw_column
from navmsg.schemas.fields import Check
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.simulate.broadcast.block import Block
from navmsg.simulate.clock import Ints, clock_s_of
from navmsg.simulate.scenario.settings import ScenarioError, instant
from navmsg.simulate.scenario.tables import Fault


class _Rule:
    def __init__(self, fault: Fault, index: int, start_s: float) -> None:
        self.fault, self.index = fault, index
        key = f"fault[{index}]"
        self.names = fault.set.keys() | fault.set_raw.keys()
        self.edits_bits = bool(fault.flip or fault.force_ones or fault.force_zeros)
        if fault.end and fault.duration_s is not None:
            raise ScenarioError(key, "give end or duration_s, not both")
        self.first_s = clock_s_of(instant(fault.start, f"{key}.start")) if fault.start else -np.inf
        self.last_s = clock_s_of(instant(fault.end, f"{key}.end")) if fault.end else np.inf
        if fault.duration_s is not None:
            self.last_s = (self.first_s if fault.start else start_s) + fault.duration_s
        if self.last_s <= self.first_s:
            raise ScenarioError(key, "its time window is empty")
        if not (deeds := self._deeds()):
            raise ScenarioError(
                key, "it does nothing: give set, set_raw, a mask, drop, repeat, delay or truncate"
            )
        self.description = f"{fault.name or key}: {', '.join(deeds)}"
        known = [layout for signal in fault.signals or Signal for layout in _layouts(signal, fault.types)]
        for name in sorted(self.names):
            place = f"{key}.{'set' if name in fault.set else 'set_raw'}.{name[:40]}"
            if not any(name in layout.slots for layout in known):
                raise ScenarioError(place, "no string that this rule selects has such a field")

    def selects(self, block: Block, types: Ints, signal: Signal, seed: int) -> NDArray[np.bool_]:
        fault, sats = self.fault, block.rows["sat"]
        hit = (block.clock_s >= self.first_s) & (block.clock_s < self.last_s) & ~block.fragment
        for wanted, values in ((fault.sats, sats), (fault.types, types)):
            if wanted:
                hit &= np.isin(values, wanted)
        if fault.probability < 1:
            salt = np.random.SeedSequence([seed, self.index, SIGNAL_CODES[signal]]).generate_state(
                1, np.uint64
            )
            hit &= _uniform((64 * block.clock_s + sats).astype(np.uint64) + salt) < fault.probability
        return hit

    def edited(self, string: int, layout: Layout) -> int:
        fault, bits = self.fault, layout.bits
        names = sorted(self.names & layout.slots.keys())
        for name in names:
            string = layout.with_raw(string, name, self._raw(layout, name))
        string = (string | _mask(fault.force_ones, bits)) & ~_mask(fault.force_zeros, bits)
        string ^= _mask(fault.flip, bits)
        if fault.check == "stale" or any(isinstance(layout.slots[name].field, Check) for name in names):
            return string
        aimed = _mask(fault.flip, bits) | _mask(fault.force_ones, bits) | _mask(fault.force_zeros, bits)
        return string if aimed % (1 << check_width(bits)) else seal(string, bits)

    def _raw(self, layout: Layout, name: str) -> int:
        slot, fault = layout.slots[name], self.fault
        if name in fault.set:
            try:
                return slot.field.raw_of(fault.set[name])
            except FieldError as error:
                raise ScenarioError(f"fault[{self.index}].set.{name}", f"{error} in {layout.name}") from None
        if not 0 <= fault.set_raw[name] <= slot.mask:
            raise ScenarioError(
                f"fault[{self.index}].set_raw.{name}", f"{layout.name} holds 0 to {slot.mask}"
            )
        return fault.set_raw[name]

    def _deeds(self) -> list[str]:
        fault = self.fault
        deeds = [f"{name} set to {value}" for name, value in fault.set.items()]
        deeds += [f"{name} set to raw {value}" for name, value in fault.set_raw.items()]
        for verb, mask in (
            ("flipped", fault.flip),
            ("set", fault.force_ones),
            ("cleared", fault.force_zeros),
        ):
            deeds += [f"bits {mask} {verb}"] * bool(mask)
        deeds += ["check bits left stale"] * (bool(deeds) and fault.check == "stale")
        deeds += [f"cut to {fault.truncate} bits"] * bool(fault.truncate)
        deeds += [f"sent {fault.repeat + 1} times"] * bool(fault.repeat)
        deeds += [f"delayed by {fault.delay}"] * bool(fault.delay)
        return deeds + ["dropped"] * fault.drop


class Injector:
    """For the blocks of one signal, in order."""

    def __init__(self, faults: Sequence[Fault], signal: Signal, seed: int, start_s: float) -> None:
        rules = [_Rule(fault, index, start_s) for index, fault in enumerate(faults)]
        self._rules = [rule for rule in rules if signal in (rule.fault.signals or [signal])]
        self._signal, self._seed = signal, seed
        self._held: list[Block] = []

    def feed(self, block: Block) -> Block:
        """The block with its faults. A string delayed past its end is held for the next one."""
        if not self._rules:
            return block
        signal, rows = self._signal, block.rows
        slot = CDMA[signal].unknown.slots["type"] if signal.is_cdma else fdma.UNDECIDED.slots["m"]
        meant, types = rows.copy(), raw_column(rows["data"], slot)
        copies, delays, kept_bits = np.ones(len(rows), int), np.zeros(len(rows), int), rows["bits"].copy()
        for rule in self._rules:
            fault, hit = rule.fault, np.flatnonzero(rule.selects(block, types, signal, self._seed))
            if rule.names or rule.edits_bits:
                hit = self._edit(rule, block, hit, values_of(meant[hit]))
            block.dropped[hit] |= fault.drop
            copies[hit] = np.maximum(copies[hit], 1 + fault.repeat)
            delays[hit] += fault.delay
            kept_bits[hit] = np.minimum(kept_bits[hit], fault.truncate or 8 * WIDTH)
            for place in hit[block.sources[hit].astype(bool)]:
                source = block.sources[place]
                block.sources[place] = source._replace(injected=(*source.injected, rule.description))
        cut = np.flatnonzero(kept_bits < rows["bits"])
        rows["data"][cut] &= np.packbits(np.arange(8 * WIDTH) < kept_bits[cut, None], axis=1)
        rows["bits"] = kept_bits
        end_ms = rows["gps_ms"].max()
        # Half a string of lateness sorts it after the one whose time it takes.
        rows["gps_ms"] += 1000 * signal.string_s * delays + 500 * signal.string_s * (delays > 0)
        block = Block.join([*self._held, block[np.arange(len(rows)).repeat(copies)]])
        late = block.rows["gps_ms"] > end_ms
        self._held = [block[late]]
        return block[~late]

    def flush(self) -> list[Block]:
        return self._held

    def _edit(self, rule: _Rule, block: Block, hit: NDArray[np.intp], meant: list[int]) -> NDArray[np.intp]:
        """Gives those that it applies to: a rule that only sets fields passes over strings without them."""
        applied = []
        for place, original, string in zip(hit.tolist(), meant, values_of(block.rows[hit]), strict=True):
            frame_5 = frame_of_time(int(block.clock_s[place])) == 5
            layout = layout_of(self._signal, original, int(block.rows["bits"][place]), frame_5)
            if not (rule.edits_bits or rule.names & layout.slots.keys()):
                continue
            applied.append(place)
            string = rule.edited(string, layout)
            block.rows["data"][place] = np.frombuffer(
                (string << 8 * WIDTH - layout.bits).to_bytes(WIDTH), np.uint8
            )
            if source := block.sources[place]:
                block.sources[place] = source._replace(edited=layout.parse(string))
        return np.array(applied, np.intp)


def _layouts(signal: Signal, types: Sequence[int]) -> list[Layout]:
    if not types:
        return layouts(signal)
    if signal.is_cdma:
        return [CDMA[signal].types.get(number, CDMA[signal].unknown) for number in types]
    return [table[number] for table in (fdma.BY_NUMBER, fdma.FRAME_5) for number in types if number < 16]


def _mask(text: str | None, bits: int) -> int:
    digits = (text or "0").removeprefix("0x")
    return int(digits, 16) << bits >> 4 * len(digits)


def _uniform(counters: NDArray[np.uint64]) -> NDArray[np.float64]:
    """A random number in [0, 1) for each counter, by the SplitMix64 mixer."""
    mixed = counters * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return (mixed >> np.uint64(11)) / 2.0**53
