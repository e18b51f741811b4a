"""What a run found, for its closing words."""

from collections import Counter
from dataclasses import dataclass, field

from navmsg.batch import StringBatch


@dataclass
class Summary:
    """`errors` has one message for each input that could not be read to its end."""

    found: Counter[str] = field(default_factory=Counter)  # by kind of record
    corrected: int = 0
    written: int = 0
    skipped: Counter[str] = field(default_factory=Counter)  # parts of the inputs, by reason
    left_out: Counter[str] = field(default_factory=Counter)  # of the output, by reason
    errors: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    combined: int = 0  # ephemerides from the sum of their copies

    def count(self, batch: StringBatch) -> None:
        self.found["string"] += len(batch.rows)
        self.found["damage"] += len(batch.damage)
        self.corrected += int(batch.rows["rescue"].astype(bool).sum())

    def add(self, other: "Summary") -> None:
        self.found += other.found
        self.corrected += other.corrected
        self.combined += other.combined
        self.skipped += other.skipped
        self.errors += other.errors
        self.notes += [note for note in other.notes if note not in self.notes]

    def __str__(self) -> str:
        found = ", ".join(f"{count:,} {_name(kind, count)}" for kind, count in self.found.items() if count)
        lines = [(found or "nothing found") + (f" ({self.corrected:,} corrected)" if self.corrected else "")]
        if self.combined:
            lines.append(f"{self.combined:,} {_name('ephemeris', self.combined)} combined from repeats")
        for title, counts in (("skipped", self.skipped), ("left out", self.left_out)):
            if +counts:
                lines.append(
                    f"{title}: " + "; ".join(f"{reason} ({count:,})" for reason, count in (+counts).items())
                )
        return "\n".join([*lines, *self.notes])


def _name(kind: str, count: int) -> str:
    if kind in ("string", "almanac", "pseudoframe", "finding", "manoeuvre", "text", "state"):
        return kind + "s" * (count != 1)
    if kind == "ephemeris":
        return kind if count == 1 else "ephemerides"
    return f"{kind.replace('_', ' ')} record{'s' * (count != 1)}"
