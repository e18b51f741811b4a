"""The topics of an FDMA lane: the head of every frame (strings 1 to 5), and the tail of each of the five.

A change on either band is an alarm for both. Frames are left out only after a whole head, where the gap
cannot pass for anything but a loss. A tail counts only if it holds something that is wanted.
"""

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_SAT
from navmsg.message.fdma.almanacs import LEAP_DAYS, OLDEST_DAYS
from navmsg.message.fdma.frames import CLOCK_TOLERANCE_S, FRAME_S
from navmsg.message.fdma.immediate import CONTENT_MASKS, FLAG_MASKS
from navmsg.message.gate import Gate
from navmsg.message.gate.ranges import MOST_FDMA_TAU_C_S
from navmsg.message.repeats import runs
from navmsg.message.repeats.frames import BITS, EVENS, HEAD, Frames
from navmsg.message.repeats.runs import COPIES, NONE, Ints, Mask, Times
from navmsg.schemas import fdma
from navmsg.schemas.columns import are_faulty, mask_words, raws_in
from navmsg.timescales import DAY_S

_HEADS, _TAILS, _UT1 = range(1, HEAD + 1), range(HEAD + 1, 16), range(14, 15)
_HEAD_MASKS = np.hstack([mask_words(m and CONTENT_MASKS[m] | FLAG_MASKS[m], BITS) for m in range(HEAD + 1)])


class FdmaTopics:
    """Fills in the `times` of the frames. `is_crowded`: unnamed senders are known to share a lane."""

    def __init__(self, frames: Frames, times: Times, gate: Gate, is_crowded: bool) -> None:
        self._frames, self._gate = frames, gate
        today, day = frames.raw(4, "NT"), frames.raw(5, "NA")
        for told, m, values, least in (
            (times.stamps_s, 1, frames.tk_s, 0),
            (times.days, 4, today, 1),  # a first-generation satellite sends zeros
            (times.cycles, 5, frames.raw(5, "N4"), 1),
        ):
            told[frames.at[m][values >= least]] = values[values >= least]
        # A whole head is a copy that counts in full, and is shown to be of one frame.
        self._whole = frames.good[1 : HEAD + 1].all(axis=0)
        self._whole &= frames.clocked | (frames.following(frames.tk_s) == (frames.tk_s + FRAME_S) % DAY_S)
        self._whole &= (today * day == 0) | ((today - day) % 1461 <= OLDEST_DAYS)
        self._whole &= frames.raw(5, "tau_c") % 2**31 <= MOST_FDMA_TAU_C_S * 2**31
        # No copies settle a sender whose slot is in doubt, or one of a crowd.
        unnamed, unhealthy = frames.sats == NO_SAT, (frames.raw(2, "Bn") >= 4) | (frames.raw(3, "ln") > 0)
        self._in_doubt = unnamed & unhealthy & (frames.channels != NO_CHANNEL)
        rivals = frames.rivals[frames.numbers[frames.rivals] < HEAD]
        is_crowded |= bool(np.isin(frames.owners[rivals], frames.owners[frames.first[unnamed]]).any())
        self._restless = self._in_doubt | unnamed & is_crowded

    def needed(self, shared_eras: Ints) -> Ints:
        """As indexes in the batch."""
        frames = self._frames
        busy = self._busy_tails(shared_eras)
        # Every Cn of a suspect is heard, and may reach its ephemeris with any copy.
        heard, is_suspect = self._suspects()
        needs_tk = heard[-1] | heard.any(axis=0) & ~frames.clocked
        busy |= heard.any(axis=0) & ~frames.in_place | needs_tk & ~frames.good[1]

        heads, flagged = frames.numbered(_HEADS), frames.numbered(range(3, 16, 2))
        contents = frames.words.take(heads, 1) & _HEAD_MASKS.take(frames.numbers[heads], 1)
        words = frames.words.take(flagged, 1)
        ln = np.where(
            frames.numbers[flagged] == 3, *(raws_in(words, fdma.BY_NUMBER[m], "ln") for m in (3, 5))
        )
        flaps = self._changes(flagged, 0, ln)
        busy |= self._may_dispute(flagged[ln == 1])
        alarms = self._changes(heads, frames.numbers[heads], *contents), flaps
        is_adrift = busy & ~self._whole  # it takes the frames around it to place its tail
        needed = runs.are_needed(
            frames.lanes,
            self._eras(shared_eras, frames.last, *alarms),
            runs.alone(is_adrift),
            whole=self._whole & ~(is_suspect | self._restless),
            clear=frames.clocked
            & (frames.sats != NO_SAT)
            & (frames.good[1] | (frames.at[1] == NONE))
            & ~is_adrift,
        )
        needed |= busy | np.roll(busy, 1)  # a frame ends when the next begins
        lasts = self._last_numbers(busy | np.isin(frames.owners[frames.first], frames.owners[flaps]))
        chosen = (
            frames.numbers[frames.order] <= np.where(needed, lasts, NONE).astype(np.int8)[frames.frame_of]
        )
        return np.concatenate([frames.order[chosen], frames.at[EVENS][heard], frames.at[1][needs_tk & ~busy]])

    def votes(self, needed: Mask) -> tuple[Ints, Ints]:
        """The needed strings that begin an almanac, and how many copies were left out before each."""
        frames = self._frames
        at, has_both = frames.at[EVENS], (frames.at[6::2] != NONE) & (frames.at[7::2] != NONE)
        topics = (frames.lanes << 6 | frames.places << 3 | np.arange(len(EVENS))[:, None])[has_both]
        order = runs.in_order(topics)
        indexes = at[has_both][order]
        kept = np.flatnonzero(needed[indexes] & needed[frames.at[7::2][has_both][order]])
        return indexes[kept], (np.diff(kept, prepend=0) - 1) * ~runs.differ(topics[order][kept])

    def _suspects(self) -> tuple[Mask, Mask]:
        """Which almanacs are of a satellite that any has called unhealthy, and which frames are its own."""
        frames = self._frames
        cn = np.array([frames.raw(m, "Cn") for m in EVENS])
        suspects = [sat for sat in {*self._gate.suspects, *frames.subjects[cn == 0].tolist()} if sat]
        slots = suspects + [0] * bool(suspects)  # a first-generation satellite may be any
        return np.isin(frames.subjects, suspects), np.isin(frames.sats, suspects) | np.isin(
            frames.raw(4, "n"), slots
        )

    def _may_dispute(self, raised: Ints) -> Mask:
        """The frames of senders that name one slot, if one has raised its ln and another may take it back."""
        frames, owners = self._frames, self._frames.owners[self._frames.first]
        slots = np.where(frames.sats == NO_SAT, frames.raw(4, "n"), frames.sats)
        flagged = np.unique(slots[np.isin(owners, frames.owners[raised]) & (slots > 0)])
        claimants = (np.unique(owners[slots == slot]) for slot in flagged)
        return np.isin(owners, [owner for several in claimants if len(several) > 1 for owner in several])

    def _last_numbers(self, entire: Mask) -> Ints:
        """A frame may stop after its head if the next shows by itself that it is another."""
        frames, firsts = self._frames, self._frames.numbers[self._frames.first]
        is_parted = np.abs(frames.following(frames.clock_s) - frames.clock_s) > CLOCK_TOLERANCE_S
        is_parted |= frames.good[HEAD] & np.isin(frames.following(firsts), _HEADS)
        return np.where(is_parted & (firsts > 0) & ~entire, np.maximum(firsts, HEAD), 15)

    def _busy_tails(self, shared_eras: Ints) -> Mask:
        """The frames whose tails are needed."""
        frames, delivery = self._frames, self._gate.delivery
        may_be_last = ((frames.places == 5) | ~frames.in_place) & (frames.at[14] != NONE)
        may_leap = self._gate.watches_leaps or frames.raw(14, "KP", fdma.FRAME_5_14)[may_be_last].any()
        complete = frames.good[1:].all(axis=0)
        if (
            any(map(delivery.is_asked_for, ("string", "finding", "almanac")))
            or (delivery.wants("almanac") and (frames.channels == NO_CHANNEL).any())
            or self._in_doubt.any()
        ):
            watched = (frames.places > 0) & (frames.at[HEAD + 1 :] != NONE).any(axis=0)
            # Around a leap second an almanac waits for the next KP. Before any KP, it waits for a copy more.
            awaits_kp = np.isin(frames.raw(5, "NA"), list(LEAP_DAYS)) & may_leap
            busy = self._new_tails(shared_eras, _TAILS, watched, complete & ~awaits_kp, COPIES + 1)
            # What strings 14 and 15 mean depends on those before them.
            return np.asarray(busy | ~(complete & frames.in_place) & (frames.at[14:] != NONE).any(axis=0))
        # An output that needs channels, such as RINEX, has no place for FDMA's UT1.
        wants_ut1 = delivery.wants("earth_rotation") and delivery.needs != "channel"
        if wants_ut1 or (may_leap and delivery.wants("leap_second")):
            return self._new_tails(
                shared_eras, _UT1, may_be_last, complete | frames.clocked & frames.good[14], COPIES
            )
        return np.zeros(len(complete), bool)

    def _new_tails(
        self, shared_eras: Ints, numbers: range, watched: Mask, complete: Mask, copies: int
    ) -> Mask:
        """Which of the watched frames are needed for the strings with these numbers."""
        frames, alarms = self._frames, []
        for m in numbers:
            chosen = np.flatnonzero(watched & (frames.at[m] != NONE))
            chosen = chosen[np.argsort(frames.at[m][chosen], kind="stable")]
            own, places, layout = frames.at[m][chosen], frames.places[chosen], fdma.BY_NUMBER[m]
            words = frames.words.take(own, 1)
            frames.faulty[own] |= are_faulty(words, layout) & ((places < 5) | (m < 14))
            mask = mask_words(layout.mask(*layout.slots.keys() - {"KX", "ln"}), BITS)
            alarms.append(self._changes(own, places, *(words & mask)))
        for m, name in ((4, "n"), (5, "NA")):  # whose they are, and of which day
            own = frames.numbered(range(m, m + 1))
            alarms.append(self._changes(own, 0, raws_in(frames.words.take(own, 1), fdma.BY_NUMBER[m], name)))
        first, last = (self._eras(shared_eras, at, *alarms) for at in (frames.first, frames.last))
        whole = complete & frames.in_place & self._whole & (first == last) & ~self._restless
        return watched & runs.are_needed(frames.lanes << 3 | frames.places, last, whole=whole, copies=copies)

    def _changes(self, chosen: Ints, topics: Ints | int, *contents: Ints) -> Ints:
        return runs.changes(chosen, self._frames.owners[chosen] << 3 | topics, *contents)

    def _eras(self, shared_eras: Ints, indexes: Ints, *alarms: Ints) -> Ints:
        """A faulty string is an alarm too."""
        every = np.concatenate([*alarms, np.flatnonzero(self._frames.faulty)])
        return np.asarray(shared_eras[indexes] + runs.eras(every, self._frames.owners, indexes))
