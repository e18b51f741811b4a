"""The one place that decides what is believed. docs/trust.md has its rules in a table.

Assemblers say which strings belong together, and `offer` what those claim; a file's records come by `admit`.
What passes comes out once, and an ephemeris again when its health changes. The rest gives a finding.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from navmsg.message.calendar import Moment
from navmsg.message.delivery import Delivery, Make
from navmsg.message.gate.copies import REPEATED, SOUND, SURE, WEAK, Copies, Tally, weight_of
from navmsg.message.gate.health import Flag, Health, Subject, subject_of
from navmsg.message.gate.recent import Recent, orbit_key
from navmsg.message.strings import Received
from navmsg.records import Ephemeris, Finding, Record, StreamName
from navmsg.timescales import DAY_S, Instant, wrap

_MOST_WAITING = 1 << 14  # topics
_MOST_RIVALS = 16
_REPEAT_S = 180  # the next copy of an almanac is due within this
_IN_USE_S = 1800  # either side of t_b


class Claim(NamedTuple):
    """A record that strings put forward. The claims of one `topic` follow one another."""

    kind: str
    topic: Hashable
    parts: tuple[Copies[Any], ...]
    edition: set[Hashable]  # claims that share an item of it must agree; any other is an update
    make: Make
    moment: Moment
    sender: int | None
    valid: bool = True  # no string of it has l = 1
    common: tuple[Hashable, Hashable] | None = None  # a thing that all senders tell, and this one's word
    needs: int = SURE  # the weight at which it waits no longer
    votes: int = 1  # for its word on `common`

    @property
    def content(self) -> tuple[Hashable, ...]:
        return tuple([part.content for part in self.parts])

    @property
    def flags(self) -> tuple[Hashable, ...]:
        return tuple([part.flags for part in self.parts])

    @property
    def weight(self) -> int:
        return min([part.weight for part in self.parts])


class Gate:
    """For one stream."""

    def __init__(self, delivery: Delivery, stream: StreamName = None) -> None:
        self.delivery, self.calendar, self.leaps = delivery, delivery.calendar, delivery.leaps
        self.stream = stream
        self.tally, self._health = Tally(), Health()
        self.watches_flags = False  # until one is raised, the others need not be heard
        self.watches_leaps = False  # nor need any FDMA KP, until one is not zero
        self._waiting: dict[Hashable, list[Claim]] = {}
        self._believed, self._given, self._votes = Recent(), Recent(), Recent()
        self._latest: dict[Subject, tuple[Claim, int]] = {}  # the ephemeris and its t_b
        self._unconfirmed: dict[Subject, dict[Flag, float]] = {}

    def admit(self, record: Record) -> Iterator[Record]:
        """A record that a file or a receiver has decoded, if it is believed, and the findings on it."""
        from navmsg.message.gate.ranges import on_grid, range_faults

        if isinstance(record, Ephemeris) and (mended := on_grid(record)) is not record:
            detail = f"the epoch {record.epoch} is no t_b, and is read as {mended.epoch}"
            yield _remark(record := mended, "warning", "epoch", detail)
        if faults := list(range_faults(record)):
            yield _remark(record, "error", "range", f"{_name(record.kind)}: {'; '.join(faults)}")
        elif isinstance(record, Ephemeris) and record.decoded_by_receiver:
            if self._is_new(amended := replace(record, **self._health.amendments(record))):
                yield amended
        else:
            yield record

    def offer(self, claim: Claim) -> None:
        """Take a claim, anew whenever a copy of one of its parts has come."""
        if not (claim.valid or claim.kind == "ephemeris"):
            return
        key = claim.kind, claim.topic
        if (waiting := self._waiting.get(key)) and waiting[-1] is claim and claim.weight < claim.needs:
            return
        believed = self._believed.get(key)
        if believed and believed[0] is claim and not (key in self._waiting or self._health.changed_s):
            return
        content = claim.content
        if claim.common and claim.weight >= SOUND:
            self._votes.entry(claim.common[0], Counter[Hashable])[claim.common[1]] += claim.votes
        if believed and believed[1] == content and believed[2] == claim.flags:
            if key in self._waiting:
                self._refute(key, claim)
            if claim.kind == "ephemeris" and _subject(claim) in self._health.changed_s:
                self._give_ephemeris(claim)
            return
        others = [other for other in self._waiting.pop(key, ()) if other.content != content]
        rivals = [other for other in others if other.edition & claim.edition]
        self._settle(key, [other for other in others if not other.edition & claim.edition])
        self._waiting[key] = rivals[-_MOST_RIVALS:]
        is_of_flags = believed and believed[1] == content
        if self._stands(key, claim, rivals, claim.needs) and (is_of_flags or not self._awaits_cn(claim)):
            self._believe(key, claim)
            self._refute(key, claim)
            return
        self._waiting[key].append(claim)
        if len(self._waiting) > _MOST_WAITING:
            self._settle(oldest := next(iter(self._waiting)), self._waiting.pop(oldest))

    def hear(self, flag: Flag, raised: bool, string: Received, *, valid: bool = True) -> None:
        """Take a health flag from any string. It reaches an ephemeris with that one's next copy."""
        if not (raised or (valid and self._health.watches(flag))):
            return
        self._health.watch(flag)
        self.watches_flags = True
        weight = self.tally.count(flag, raised, weight_of(string), string, None).weight
        unconfirmed, now_s = self._unconfirmed.setdefault(flag.subject, {}), self.calendar.clock_s or 0
        unconfirmed.pop(flag, None)
        if weight >= SURE:
            self._health.note(flag, raised, now_s)
        elif raised and weight >= SOUND:
            unconfirmed[flag] = now_s

    def flush(self) -> None:
        """At the end of the stream, when no more copies can come."""
        for flags in self._unconfirmed.values():
            for flag, heard_s in flags.items():
                if abs((self.calendar.clock_s or 0) - heard_s) <= _IN_USE_S:
                    self._health.note(flag, True, heard_s)
        for key in list(self._waiting):
            self._settle(key, self._waiting.pop(key))
        for subject, changed_s in list(self._health.changed_s.items()):
            claim, tb_s = self._latest.get(subject, (None, 0))
            if claim and abs(wrap(changed_s - tb_s, DAY_S)) <= _IN_USE_S:
                self._give_ephemeris(claim, is_last=True)

    def wants(self, kind: str) -> bool:
        """Whether claims of that kind are of use, if only for the findings on them."""
        return self.delivery.wants(kind) or self.delivery.wants("finding")

    def is_settled(self, kind: str, topic: Hashable, part: Copies[Any]) -> bool:
        """Whether a claim of that one part would only repeat what is believed. Most would."""
        believed = self._believed.get((kind, topic))
        return bool(believed) and believed[0].parts == (part,) and (kind, topic) not in self._waiting

    def knows(self, kind: str, topic: Hashable) -> bool:
        return bool(self._believed.get((kind, topic)) or self._waiting.get((kind, topic)))

    @property
    def suspects(self) -> list[int | None]:
        return self._health.suspects

    def moment(self, string: Received) -> Moment:
        return Moment(self.calendar.clock_s, string.log_time(self.leaps))

    def put(self, record: Record) -> None:
        """Pass on what claims nothing of the sky, such as damage."""
        self.delivery.put(record, self.stream)

    def report(
        self, string: Received, sender: int | None, rule: str, detail: str, *, error: bool = True
    ) -> None:
        self.put(
            Finding(
                severity="error" if error else "warning",
                sat=sender,
                rule=rule,
                detail=detail,
                signal=string.signal,
                offset=string.offset,
                time=string.log_time(self.leaps),
            )
        )

    def _stands(self, key: Hashable, claim: Claim, others: Iterable[Claim], needs: int) -> bool:
        """Whether it has that weight, and each part that a sound copy contradicts has been repeated."""
        believed = self._believed.get(key, ())[:1]
        return claim.weight >= needs and all(
            ours.weight >= REPEATED
            for other in (*others, *believed)
            if other.edition & claim.edition
            for ours, theirs in zip(claim.parts, other.parts, strict=True)
            if ours.content != theirs.content and (theirs.weight >= SOUND or other in believed)
        )

    def _is_outvoted(self, claim: Claim) -> bool:
        if not claim.common or claim.weight >= SURE:
            return False
        thing, word = claim.common
        votes: Counter[Hashable] = self._votes.entry(thing, Counter)
        return any(count >= votes[word] for other, count in votes.items() if other != word)

    def _awaits_cn(self, claim: Claim) -> bool:
        """A new ephemeris is not called healthy while a Cn against it is about to be confirmed."""
        flags = self._unconfirmed.get(_subject(claim)) if claim.kind == "ephemeris" else None
        now_s = self.calendar.clock_s or 0
        return bool(
            flags and any(flag.name == "Cn" and abs(now_s - at_s) < _REPEAT_S for flag, at_s in flags.items())
        )

    def _settle(self, key: Hashable, claims: list[Claim]) -> None:
        for claim in claims:
            if self._stands(key, claim, claims, SOUND) and not self._is_outvoted(claim):
                self._believe(key, claim)
            else:
                self._withhold(claim, contradicted=claim.weight != WEAK)

    def _refute(self, key: Hashable, believed: Claim) -> None:
        """Drop the claims that wait and contradict it."""
        waiting = self._waiting.pop(key)
        if rest := [claim for claim in waiting if not claim.edition & believed.edition]:
            self._waiting[key] = rest
        for claim in waiting:
            if claim.edition & believed.edition and claim.content != believed.content:
                self._withhold(claim, contradicted=True)

    def _believe(self, key: Hashable, claim: Claim) -> None:
        self._believed.put(key, (claim, claim.content, claim.flags))
        if not self.delivery.wants(claim.kind):
            return
        if claim.kind == "ephemeris":
            self._give_ephemeris(claim)
        elif self._given.is_new((key, claim.content), claim.flags):
            self.delivery.put_dated(claim.make, claim.moment, self.stream)

    def _give_ephemeris(self, claim: Claim, *, is_last: bool = False) -> None:
        undated = claim.make(None)
        assert isinstance(undated, Ephemeris)
        amendments = {"sat": undated.sat, **self._health.amendments(undated, is_last=is_last)}
        self._latest[subject_of(undated.sat, undated.signal)] = claim, undated.tb_s

        def make(near: Instant | None) -> Record | None:
            return (record := claim.make(near)) and replace(record, **amendments)

        if self._is_new(replace(undated, **amendments) if len(amendments) > 1 else undated):
            self.delivery.put_dated(make, claim.moment, self.stream)

    def _is_new(self, ephemeris: Ephemeris) -> bool:
        undated = (
            ephemeris if ephemeris.signal.is_cdma or not ephemeris.epoch else replace(ephemeris, epoch=None)
        )
        return self._given.is_new(*orbit_key(undated, with_details=False))

    def _withhold(self, claim: Claim, *, contradicted: bool) -> None:
        string = min(claim.parts, key=lambda part: part.weight).string
        is_at_fault = contradicted or weight_of(string) == WEAK  # else it only lacks a proof of its frame
        if is_at_fault and self._given.is_new(("finding", string.offset, string.value)):
            why = "differs from its other copies" if contradicted else "is in doubt and no repeat confirms it"
            detail = f"a string of the {_name(claim.kind)} {why}, so it gives no record"
            self.report(
                string, claim.sender, "repeats" if contradicted else "unconfirmed", detail, error=False
            )


def _remark(record: Any, severity: Literal["error", "warning"], rule: str, detail: str) -> Finding:
    time = getattr(record, "epoch", None) or getattr(record, "sent", None)
    place = {"sat": record.sat, "signal": record.signal, "time": time, "stream": record.stream}
    return Finding(severity=severity, rule=rule, detail=detail, **place)


def _subject(claim: Claim) -> Subject:
    return subject_of(claim.sender, claim.parts[0].string.signal)


def _name(kind: str) -> str:
    return kind.replace("_", " ")
