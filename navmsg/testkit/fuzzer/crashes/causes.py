"""Takes a failing input apart into its trials and their changes, so that no failure hides another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from navmsg.formats.registry import Format
from navmsg.testkit.fuzzer.changes import Change, described
from navmsg.testkit.fuzzer.crashes.shrinking import shrunk
from navmsg.testkit.fuzzer.crashes.symptoms import Symptom, Target
from navmsg.testkit.fuzzer.messages import Message
from navmsg.testkit.fuzzer.trials import Trial, file_of
from navmsg.testkit.rendering import suffix_of

RUNS = {"crash": 200, "hang": 12}  # for one search; each run of a hang may take the whole time limit
SOUND = "a sound message"
_VARIANTS = 6  # of a message that fails unchanged, to find one that does not
_HANGS_OF_A_SUBJECT = 3


class Cause(NamedTuple):
    """The trials, with no change to spare, that give a symptom. There are none if they are not known.

    `fields` are values that it needs and that no change has set.
    """

    symptom: Symptom
    trials: tuple[Trial, ...] = ()
    fields: tuple[Change, ...] = ()

    @property
    def changes(self) -> list[Change]:
        return [change for trial in self.trials for change in trial.changes]

    @property
    def subjects(self) -> frozenset[str]:
        """What it is about: the causes of a symptom that agree in this are taken for one."""
        if len(self.trials) > 1:
            return frozenset(["messages in a row"])
        return frozenset([change.subject for change in self.fields or self.changes] or [self._setting()])

    def __str__(self) -> str:
        changes = described((*self.fields, *(self.trials[-1].changes if self.trials else ())))
        return ", in ".join(filter(None, (changes, self._setting())))

    def _setting(self) -> str:
        if len(self.trials) != 1:
            return f"the last of {len(self.trials)} messages in a row" * bool(self.trials)
        message = self.trials[0].message
        if message.alone:
            return "a string alone" if self.changes or self.fields else f"{message.alone.name} alone"
        if message.occasion:
            return f"a message {message.occasion}"
        return SOUND * (not self.changes)


class Search:
    """What it learns from one input spares runs on the next."""

    def __init__(self, target: Target, format: Format, jobs: int) -> None:
        self._target, self._format, self._jobs = target, format, jobs
        self._seen: set[Symptom] = set()
        self._culprits: dict[Change, Cause] = {}  # each of which does it alone
        self._hangs: defaultdict[str, list[Cause]] = defaultdict(list)  # by subject

    def causes(self, trials: Sequence[Trial]) -> list[Cause]:
        """Of all that the trials of an input do to the parser, together or each by itself."""
        seen, plain = self._symptoms(*trials), trials[0].having(())
        is_planned = not plain.message.is_drawn
        if not is_planned and any(each.kind == "hang" and each in self._seen for each in seen):
            return list(map(Cause, seen))
        if (
            seen
            and is_planned
            and set(seen) <= set(self._symptoms(plain))
            and not self._passing(plain.message)
        ):
            return [self._noted(Cause(symptom, (plain,))) for symptom in seen]
        found = self._target.command.for_each(lambda trial: list(self._blame(trial)), trials, self._jobs)
        causes = [cause for each in found for cause in each]
        unexplained = [each for each in seen if all(cause.symptom != each for cause in causes)]
        return causes + [self._noted(self._together(trials, symptom)) for symptom in unexplained]

    def _symptoms(self, *trials: Trial) -> tuple[Symptom, ...]:
        return self._target.outcome(suffix_of(self._format), file_of(trials, self._format)).symptoms

    def _passing(self, message: Message) -> Message | None:
        variants = map(message.varied, range(1, _VARIANTS + 1))
        return next((each for each in variants if not self._symptoms(Trial(each))), None)

    def _blame(self, trial: Trial) -> Iterator[Cause]:
        """What is left after a culprit is tried again, and so are changes whose message fails by itself."""
        known = {change: cause for change in trial.changes if (cause := self._presumed(trial, change))}
        yield from known.values()
        trial = trial.having(change for change in trial.changes if change not in known)
        if not (symptoms := self._symptoms(trial)):
            return
        is_chance = trial.message.is_drawn and self._symptoms(trial.having(()))
        if is_chance and self._seen >= set(symptoms):  # the plan has each such message by itself
            yield from map(Cause, symptoms)
            return
        causes = [self._noted(self._fewest_changes(trial, symptom)) for symptom in symptoms]
        yield from causes
        rest = [change for change in trial.changes if all(change not in cause.changes for cause in causes)]
        if len(rest) < len(trial.changes):
            yield from self._blame(trial.having(rest)) if rest else ()
        elif rest and (other := self._passing(trial.message)):
            yield from self._blame(Trial(other, trial.changes))

    def _presumed(self, trial: Trial, change: Change) -> Cause | None:
        """A change need not be run again if it is a known culprit among others, or will likely hang."""
        if len(hangs := self._hangs[change.subject]) >= _HANGS_OF_A_SUBJECT:
            return hangs[0]
        return self._culprits.get(change) if len(trial.changes) > 1 else None

    def _noted(self, cause: Cause) -> Cause:
        self._seen.add(cause.symptom)
        if len(cause.trials) == len(cause.changes) == 1:
            self._culprits.setdefault(change := cause.changes[0], cause)
            self._hangs[change.subject] += [cause] * (cause.symptom.kind == "hang")
        return cause

    def _fewest_changes(self, trial: Trial, symptom: Symptom) -> Cause:
        def fails(changes: Sequence[Change]) -> bool:
            return symptom in self._symptoms(trial.having(changes))

        needed = [] if fails(()) else shrunk(trial.changes, fails, RUNS[symptom.kind])
        return Cause(symptom, (trial.having(needed),))

    def _together(self, trials: Sequence[Trial], symptom: Symptom) -> Cause:
        """For a symptom that no trial gave by itself."""
        needed = shrunk(trials, lambda some: symptom in self._symptoms(*some), RUNS[symptom.kind])
        if len(needed) == 1:
            return self._fewest_changes(needed[0], symptom)
        plain = [trial.having(()) for trial in needed]
        return Cause(symptom, tuple(plain if symptom in self._symptoms(*plain) else needed))
