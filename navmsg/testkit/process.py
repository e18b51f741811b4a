"""Running a user's command on one input: with no shell, a time limit, and a limit on what it prints."""

import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from navmsg.errors import NavmsgError
from navmsg.io import overwrite
from navmsg.pipeline.inputs.reading import Progress

MAX_OUTPUT_BYTES = 1 << 24
_ERROR_BYTES = 1 << 16
_POLL_S = 0.05

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Run(NamedTuple):
    """`status` is negative for a signal. `stopped` says why the command had to be ended, if it had."""

    status: int
    output: bytes
    errors: str
    stopped: str | None

    @property
    def ending(self) -> str:
        if self.stopped:
            return self.stopped
        if self.status >= 0:
            return f"exit status {self.status}"
        names = {int(each): each.name for each in signal.Signals}
        return f"killed by {names.get(-self.status, f'signal {-self.status}')}"


class Command:
    """Words, or one string that is split as a shell would split it.

    `{input}`, `{}` or `@@` stands for the input's path; without one, the input is standard input. `{output}`
    stands for a file to read in place of standard output.
    """

    def __init__(self, words: str | Sequence[str | os.PathLike[str]], timeout_s: float) -> None:
        given = [words] if isinstance(words, str) else [os.fspath(word) for word in words]
        try:
            if len(given) == 1 and not shutil.which(given[0]):
                given = split(given[0], windows=os.name == "nt")
        except ValueError as error:
            raise NavmsgError(f"the command cannot be split into words: {error}") from None
        if not given:
            raise NavmsgError("the command is empty")
        if not 0 < timeout_s < math.inf:
            raise NavmsgError(f"the time limit must be above 0 s, not {timeout_s}")
        for word in (shutil.which(given[0]), *given):  # the program, and the files that it is given
            overwrite.reads(word)
        self._words = [re.sub(r"\{\}|@@", "{input}", word) for word in given]
        self._timeout_s = timeout_s

    def run(
        self, name: str, content: bytes, environment: Mapping[str, str] | None = None, **places: str
    ) -> Run:
        """The command gets a copy of the input in a folder of its own, so it can litter or change it."""
        with tempfile.TemporaryDirectory(prefix="navmsg-", ignore_cleanup_errors=True) as scratch:
            paths = {key: Path(scratch, key) for key in ("output", "stdout", "stderr")}
            paths["input"] = Path(scratch, Path(name).name)
            places |= {key: str(paths[key]) for key in ("input", "output")}
            words = [re.sub(r"\{(\w+)\}", lambda at: places.get(at[1], at[0]), word) for word in self._words]
            try:
                paths["input"].write_bytes(content)
                status, stopped = self._wait(words, paths, environment)
                output = _head(paths["output" if self._names("output") else "stdout"], MAX_OUTPUT_BYTES)
                errors = _head(paths["stderr"], MAX_OUTPUT_BYTES)[-_ERROR_BYTES:].decode(errors="replace")
            except (OSError, ValueError) as error:
                raise NavmsgError(f"{words[0]}: cannot be run: {getattr(error, 'strerror', error)}") from None
            return Run(status, output, errors.replace(scratch + os.sep, ""), stopped)

    def for_each(
        self,
        job: Callable[[_Item], _Result],
        items: Collection[_Item],
        jobs: int,
        progress: Progress | None = None,
    ) -> list[_Result]:
        """Do jobs that run this command, several at a time. An error or Ctrl-C ends those under way."""
        with ThreadPoolExecutor(max(jobs, 1)) as pool:
            try:
                results = []
                for result in pool.map(job, items):
                    results.append(result)
                    if progress:
                        progress(len(results), len(items))
                return results
            except BaseException:
                self._timeout_s = 0
                raise

    def _names(self, place: str) -> bool:
        return any(f"{{{place}}}" in word for word in self._words)

    def _wait(
        self, words: list[str], paths: dict[str, Path], environment: Mapping[str, str] | None
    ) -> tuple[int, str | None]:
        with (
            open(os.devnull if self._names("input") else paths["input"], "rb") as stdin,
            paths["stdout"].open("wb") as stdout,
            paths["stderr"].open("wb") as stderr,
        ):
            process = subprocess.Popen(
                words, stdin=stdin, stdout=stdout, stderr=stderr, env=environment, start_new_session=True
            )
        start, stopped = time.monotonic(), None
        try:
            while process.returncode is None and not stopped:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_S)
                if any(_size(paths[key]) > MAX_OUTPUT_BYTES for key in ("output", "stdout", "stderr")):
                    stopped = f"wrote more than {MAX_OUTPUT_BYTES >> 20} MiB"
                elif process.returncode is None and time.monotonic() - start > self._timeout_s:
                    stopped = f"still running after {self._timeout_s:g} s"
        finally:
            if hasattr(os, "killpg"):  # its children too
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
        return process.returncode, stopped


def split(command: str, *, windows: bool) -> list[str]:
    """On Windows a backslash belongs to a path, and so may an apostrophe."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if windows:
        words.escape = ""
        words.quotes = "\"'" if re.search(r"(^|\s)'", command) else '"'
    return list(words)


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _head(path: Path, count: int) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(count)
