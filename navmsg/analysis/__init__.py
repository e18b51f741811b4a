"""What a capture holds, for people: positions, times, the sky, checks and the report."""

from navmsg.analysis.checks import check
from navmsg.analysis.page import report

__all__ = ["check", "report"]
