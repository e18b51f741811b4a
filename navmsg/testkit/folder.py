"""Writing into a folder that may hold a user's own files."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from navmsg.errors import NavmsgError
from navmsg.io.output import open_output


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_files(folder: Path, files: Mapping[str, bytes], ours: Mapping[str, str] | None = None) -> None:
    """Write all files, or none if one would replace anything but a file of ours.

    `ours` has the digests of what an earlier run wrote. Those files, if unchanged, are replaced or removed.
    """
    try:
        old = {name for name, known in (ours or {}).items() if _is_unchanged(folder, name, known)}
        new = {name: data for name, data in files.items() if not _is_unchanged(folder, name, digest(data))}
        for name in new.keys() - old:
            if os.path.lexists(folder / name):
                raise NavmsgError(
                    f"{folder / name}: is in the way, and is not as navmsg wrote it:"
                    " move it, or choose another folder"
                )
        for parent in {folder, *((folder / name).parent for name in new)}:
            parent.mkdir(parents=True, exist_ok=True)
        for name in old - files.keys():
            (folder / name).unlink()
        for name, content in new.items():
            with open_output(folder / name) as stream:
                stream.write(content)
    except (OSError, ValueError) as error:
        place = getattr(error, "filename", None) or folder
        raise NavmsgError(f"{place}: cannot be written: {getattr(error, 'strerror', error)}") from None


def _is_unchanged(folder: Path, name: str, known: str) -> bool:
    path = folder / name
    is_inside = not path.is_symlink() and path.resolve().is_relative_to(folder.resolve())
    return is_inside and path.is_file() and digest(path.read_bytes()) == known
