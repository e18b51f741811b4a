"""A verification as a table or as JUnit XML. What a decoder printed stays text in both."""

from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from navmsg.io.screen import Screen, printable
from navmsg.testkit.verifier.comparing import REQUIRED
from navmsg.testkit.verifier.judging import Verification, listed


def table(verification: Verification, screen: Screen | None = None) -> str:
    return "".join(
        (screen.fold(cells, text, indent=4) if screen else printable("  ".join([*cells, text])).rstrip())
        + "\n"
        for cells, text in _lines(verification, screen)
    )


def _lines(verification: Verification, screen: Screen | None) -> Iterator[tuple[list[str], str]]:
    width = max(len(verdict.case) for verdict in verification.verdicts)
    yield ["case".ljust(width), "result"], "first difference"
    for verdict in verification.verdicts:
        result = verdict.result.upper() if verdict.result == "fail" else verdict.result
        yield [verdict.case.ljust(width), result.ljust(6)], verdict.detail
        if verdict.result != "pass" and (not screen or screen.verbose):
            yield [" " * (2 if screen else width + 8)], f"the case: {verdict.purpose}"


def junit(verification: Verification) -> str:
    """A warning is a skipped test."""
    counts = Counter(verdict.result for verdict in verification.verdicts)
    totals = {"tests": counts.total(), "failures": counts["fail"], "errors": 0, "skipped": counts["warn"]}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {"name": "navmsg", **{key: str(count) for key, count in totals.items()}}
    )
    for verdict in verification.verdicts:
        family = verdict.case.partition("-")[0]
        case = ElementTree.SubElement(suite, "testcase", name=verdict.case, classname=f"navmsg.{family}")
        if verdict.result != "pass":
            tag = "failure" if verdict.result == "fail" else "skipped"
            ElementTree.SubElement(case, tag, message=printable(verdict.detail)).text = printable(
                verdict.purpose
            )
    ElementTree.SubElement(suite, "system-out").text = "\n".join(
        map(printable, summary(verification).split("\n"))
    )
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def summary(verification: Verification) -> str:
    counts = Counter(verdict.result for verdict in verification.verdicts)
    lines = [f"{counts['pass']} passed, {counts['warn']} with a warning, {counts['fail']} failed"]
    if verification.kinds:
        lines.append(f"judged: {', '.join(verification.kinds)}")
        if others := [kind for kind in REQUIRED if kind not in verification.kinds]:
            lines.append(f"not judged (--kind demands one): {', '.join(others)}")
    if verification.passed_over:
        lines.append(f"passed over: {listed(verification.passed_over)}")
    return "\n".join(lines)
