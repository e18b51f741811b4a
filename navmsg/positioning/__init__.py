"""Positions from GLONASS and GPS ranges: a reference with which to check a message or a receiver.

The names here are the public ones. Nothing else in navmsg depends on this package.
"""

from navmsg.positioning.fixes import Fix, Solution
from navmsg.positioning.output import write_fixes
from navmsg.positioning.solving import solve

__all__ = ["Fix", "Solution", "solve", "write_fixes"]
