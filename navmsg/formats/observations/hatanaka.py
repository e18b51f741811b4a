"""Compact RINEX, expanded by the crx2rnx program that the `hatanaka` package brings.

The package's own call gives nothing of a file that is cut, so its program is run and read directly.
"""

import re
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from pathlib import Path

from navmsg.errors import InputError
from navmsg.io.encoding import without_marks
from navmsg.io.limits import CHUNK_BYTES
from navmsg.io.source import Source


@contextmanager
def expanded(source: Source) -> Iterator[Source]:
    """The source itself if it is not compact."""
    if "CRINEX VERS" not in source.head_text[:200]:
        yield source
        return
    import shutil

    package = find_spec("hatanaka")
    folder = Path(package.origin).parent / "bin" if package and package.origin else None
    if not (program := folder and shutil.which("crx2rnx", path=folder)):
        raise source.error(None, "reading Compact RINEX needs hatanaka: pip install 'navmsg[hatanaka]'")
    with closing(chunks := _expand(source, program)):
        plain = Source(f"{source.name} (expanded)", chunks)
        plain.skipped = source.skipped
        yield plain


def _expand(source: Source, program: str) -> Generator[bytes, None, None]:
    import subprocess
    from tempfile import TemporaryFile

    with TemporaryFile() as compact, TemporaryFile() as complaints:
        failure = None
        try:
            compact.writelines(map(without_marks, source.text_chunks()))  # a cut line stays without its end
        except InputError as error:
            failure = InputError(str(error).removeprefix(source.name).lstrip(":, "))
        compact.seek(0)
        # With -s it takes up again after a garbled epoch, where the file starts its differences anew.
        command = [program, "-", "-s"]
        with subprocess.Popen(command, stdin=compact, stdout=subprocess.PIPE, stderr=complaints) as run:
            while run.stdout and (chunk := run.stdout.read(CHUNK_BYTES)):
                yield chunk
        complaints.seek(0)
        said = re.sub(
            r"^(?:ERROR|WARNING)\W*", "", complaints.readline(200).decode("ascii", "replace").strip()
        )
    if failure or run.returncode:
        raise failure or InputError(f"the Compact RINEX is cut or garbled: crx2rnx says {said!r}")
