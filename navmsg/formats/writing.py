"""Joins a format's writer to an output."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

from navmsg.formats.base import WriteOptions
from navmsg.formats.registry import Format, for_output, for_path
from navmsg.io.output import Destination, open_output
from navmsg.io.screen import refuse_binary


@contextmanager
def open_writer(
    entry: Format,
    path: Destination,
    options: WriteOptions,
    failed: Callable[[], bool] | None = None,
    *,
    if_empty: Exception | None = None,
) -> Iterator[Any]:
    """A format's writer on `open_output`, finished on leaving. Its companion files land with it.

    `if_empty` is raised in place of landing a file to which nothing was written.
    """
    if entry.is_binary:
        refuse_binary(entry.name, path)
    create = for_output(entry.name).load().Writer
    name = landing_name(entry, path)
    stem, suffix = os.path.splitext(name)
    with ExitStack() as stack:
        stream = stack.enter_context(open_output(name, failed))

        def companion(other: str) -> BinaryIO:
            return stack.enter_context(open_output(stem + other, failed))

        if is_file(name):
            options = replace(options, suffix=suffix, companion=companion)
        writer = create(stream, options)
        yield writer
        writer.finish()
        if if_empty and is_file(name) and not writer.written:
            raise if_empty


def landing_name(entry: Format, path: Destination) -> str:
    name = "-" if path is None else os.fspath(path)
    if is_file(name) and entry.name == "sigmf" and for_path(name) != entry:
        name += entry.suffixes[0]  # SigMF finds its two files by their suffixes
    return name


def is_file(name: str) -> bool:
    """Whether output to it makes a file, and does not go to a pipe or a device."""
    return name != "-" and (os.path.isfile(name) or not os.path.exists(name))
