"""The failures of a hunt in words: each symptom with its causes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from navmsg.io.screen import Screen
from navmsg.testkit.fuzzer.crashes.runner import Failure


def lines(failures: Sequence[Failure], screen: Screen | None) -> Iterator[str]:
    """One for each cause. A terminal gets the symptom once, above them."""
    symptoms = defaultdict(list)
    for failure in failures:
        if failure.smallest:
            symptoms[f"{failure.kind}: {failure.symptom}"].append(
                f"{failure.cause or 'no cause found'}: {failure.smallest}"
            )
    for symptom, causes in symptoms.items():
        if screen:
            yield from (symptom, *(f"  - {cause}" for cause in causes))
        else:
            yield from (f"{symptom}: {cause}" for cause in causes)


def summary(failures: Sequence[Failure]) -> str:
    crashes, hangs = (
        len({each.path for each in failures if each.kind == kind}) for kind in ("crash", "hang")
    )
    symptoms, causes = len({each.symptom for each in failures}), sum(bool(each.smallest) for each in failures)
    groups = f"; symptoms: {symptoms:,}; causes: {causes:,}" * bool(failures)
    return f"inputs that crash it: {crashes:,}; that hang it: {hangs:,}{groups}"
