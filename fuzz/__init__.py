"""Atheris harnesses for navmsg itself. `python -m fuzz NAME` runs one, and the tests replay their seeds."""
