"""The topics of a CDMA sender: its packet, its long-term model, and each other type with its subject."""

import numpy as np

from navmsg.batch import NO_SAT, Rows
from navmsg.message.cdma.assembler import content_mask
from navmsg.message.cdma.headers import Headers
from navmsg.message.repeats import runs
from navmsg.message.repeats.runs import COPIES, Ints, Mask, Times
from navmsg.schemas import CDMA
from navmsg.schemas.columns import are_faulty, mask_words, raws_in
from navmsg.timescales import DAY_S

_PACKET, _HALVES = (10, 11, 12), (31, 32)
_HALF_HOUR_S = 1800  # well within the time for which a half waits for the other


class CdmaTopics:
    """For the strings of one signal in a batch. Fills in their `times`."""

    def __init__(self, rows: Rows, headers: Headers, times: Times) -> None:
        self._headers, self._family = headers, CDMA[headers.signal]
        self._sound = runs.are_sound(rows)[headers.indexes]
        self._senders = headers.senders - NO_SAT  # from 0
        self._contents = np.empty_like(headers.words)
        named, types = rows["sat"][headers.indexes], headers.types
        self._odd = (
            ~headers.ordinary | (types == 1) | (types == 2) | (named != NO_SAT) & (named != headers.senders)
        )
        for number in np.flatnonzero(np.bincount(types)).tolist():
            layout = self._family.types.get(number, self._family.unknown)
            if layout.bits == headers.signal.string_bits:
                words = headers.words.take(own := np.flatnonzero(types == number), axis=1)
                self._odd[own] |= are_faulty(words, layout)
                self._contents[:, own] = words & mask_words(
                    content_mask(layout) | layout.mask("l"), layout.bits
                )
        self._tell(times)

    def _tell(self, times: Times) -> None:
        headers = self._headers
        ticks = headers.valid & (headers.stamps_s < DAY_S)
        times.stamps_s[headers.indexes[ticks]] = headers.stamps_s[ticks]
        dated = np.flatnonzero(ticks & (headers.types == 10) & ~self._odd)
        clock, words = self._family.types[10], headers.words.take(dated, axis=1)
        cycles, days, counts = (raws_in(words, clock, name) for name in ("N4", "N_T", "t_b"))
        self._odd[dated[cycles == runs.SHORT_CYCLE]] = True
        tb_s = counts * clock.slots["t_b"].field.scale
        times.days[headers.indexes[dated]] = days + np.rint((tb_s - headers.stamps_s[dated]) / DAY_S)
        times.cycles[headers.indexes[dated]] = cycles

    def needed(self, shared_eras: Ints) -> Ints:
        """As indexes in the batch. A change of a sender's flags is an alarm, and so is any fault."""
        headers, senders, service = self._headers, self._senders, self._family.unknown
        known = np.flatnonzero(headers.senders != NO_SAT)
        flags = headers.words[0] & mask_words(service.mask("H", "l", "KP"), service.bits)[0]
        alarms = np.append(runs.changes(known, senders[known], flags[known]), np.flatnonzero(self._odd))
        eras = shared_eras[headers.indexes] + runs.eras(alarms, senders, np.arange(len(senders)))
        needed = self._odd.copy()
        own = np.flatnonzero(~np.isin(headers.types, _PACKET + _HALVES))
        subjects = raws_in(headers.words, service, "j")
        topics = senders[own] << 7 | np.where(headers.types == 20, 64 + subjects, headers.types)[own]
        contents = self._contents.take(own, axis=1)
        needed[own] |= runs.are_needed(topics, eras[own], *contents, whole=(self._sound & ~self._odd)[own])
        for types in (_PACKET, _HALVES):
            own, chosen = self._of_sets(types, eras)
            needed[own] |= chosen
        return headers.indexes.compress(needed)

    def _of_sets(self, types: tuple[int, ...], eras: Ints) -> tuple[Ints, Mask]:
        """The strings of these types, and which are needed. A copy is one of each in a row."""
        headers, is_packet = self._headers, types == _PACKET
        own = np.flatnonzero(np.isin(headers.types, types))
        own = own[runs.in_order(self._senders[own])]
        senders, places, stamps_s = self._senders[own], headers.types[own] - types[0], headers.stamps_s[own]
        news = np.zeros(len(own), bool)
        news[runs.changes(np.arange(len(own)), senders << 2 | places, *self._contents.take(own, axis=1))] = (
            True
        )
        news |= runs.differ(senders, eras[own], stamps_s // (DAY_S if is_packet else _HALF_HOUR_S))
        follows = ~news & (np.diff(places, prepend=0) == 1)
        if is_packet:
            follows &= np.diff(stamps_s, prepend=0) == headers.signal.string_s
        good = (self._sound & ~self._odd)[own]
        ends = np.flatnonzero(places == len(types) - 1)
        for back in range(len(types) - 1):
            ends = ends[follows[ends - back] & good[ends - back] & good[ends - back - 1]]
        whole, members = np.zeros(len(own), bool), ends - np.arange(len(types))[:, None]
        whole[ends] = True
        if not is_packet:  # after a lone half the next ones pair up the other way, and lag by a copy
            lone = np.ones(len(own), bool)
            lone[members] = False
            news |= lone
        needed = runs.are_needed(senders, np.cumsum(news), whole=whole, copies=COPIES + (not is_packet))
        needed[members] = needed[ends]
        return own, needed
