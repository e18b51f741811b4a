"""Inputs that arrive as they happen: pipes, serial ports and TCP. Ctrl-C or a dropped link ends them."""

import os
import re
import select
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO

from navmsg.errors import InputError
from navmsg.io.limits import CHUNK_BYTES

_READ_BYTES = 1 << 20
_PAUSE_S = 0.002  # a sender that is silent for this long has said what it has
_GATHER_S = 0.05
_CONNECT_S = 10
_DEFAULT_BAUD = 115_200


class Link:
    """A live byte stream. While it is open, a first Ctrl-C only ends it, so that the output is finished."""

    def __init__(self, read: Callable[[int], bytes | None], handle: Any, stack: ExitStack) -> None:
        self.interrupted = False
        self._read, self._handle = read, handle
        self._waiting = False
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            with suppress(ValueError):  # only the main thread gets signals
                signal.signal(signal.SIGINT, self._on_interrupt)
                stack.callback(self._restore)

    def chunks(self) -> Iterator[bytes]:
        """Whatever has come, gathered for a moment so that a fast sender gives large pieces."""
        while piece := self._next():
            gathered, end = bytearray(piece), time.monotonic() + _GATHER_S
            while len(gathered) < CHUNK_BYTES and time.monotonic() < end and self._ready(_PAUSE_S):
                if not (piece := self._next()):
                    break
                gathered += piece
            yield bytes(gathered)
            if not piece:
                return

    def is_silent_until(self, deadline_s: float) -> bool:
        while (left_s := deadline_s - time.monotonic()) > 0:
            if self.interrupted or self._ready(min(left_s, _GATHER_S), unknown=True):
                return False
        return True

    def _next(self) -> bytes:
        piece = None
        try:
            self._waiting = True
            while not self.interrupted and (piece := self._read(_READ_BYTES)) is None:
                self._ready(1.0)  # a non-blocking stream has nothing yet
            self._waiting = False
        except KeyboardInterrupt:
            self.interrupted, self._waiting = True, False
        except OSError:  # a reset connection, an unplugged adapter or a closed terminal
            self._waiting = False
        return piece or b""

    def _ready(self, timeout_s: float, *, unknown: bool = False) -> bool:
        try:
            return bool(select.select([self._handle], [], [], timeout_s)[0])
        except (OSError, ValueError, TypeError):  # not every stream can be asked
            return unknown

    def _on_interrupt(self, *_: object) -> None:
        again, self.interrupted = self.interrupted, True
        if again or self._waiting:
            raise KeyboardInterrupt

    def _restore(self) -> None:
        if signal.getsignal(signal.SIGINT) == self._on_interrupt:
            with suppress(ValueError):
                signal.signal(signal.SIGINT, signal.default_int_handler)


def of_stream(stream: BinaryIO, stack: ExitStack) -> Link:
    with suppress(ImportError, AttributeError, OSError, ValueError):
        import fcntl

        fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, _READ_BYTES)  # the usual 64 KiB makes small batches
    return Link(getattr(stream, "read1", stream.read), stream, stack)


def of_address(address: str, stack: ExitStack) -> Link:
    """Open `tcp://HOST:PORT`, `serial://PORT?baud=N` or a Windows `COMn`."""
    return (_tcp if address.lower().startswith("tcp://") else _serial)(address, stack)


def of_device(path: str, stack: ExitStack) -> Link:
    """Open a character device. A serial line is made raw for the while, and keeps its speed."""
    flags = os.O_RDONLY | getattr(os, "O_NOCTTY", 0) | getattr(os, "O_NONBLOCK", 0)
    stream = stack.enter_context(open(os.open(path, flags), "rb", buffering=0))  # noqa: SIM115
    if os.name == "posix" and stream.isatty() and not _is_own_terminal(stream):
        import termios
        import tty

        def restore(settings: list[Any]) -> None:
            with suppress(termios.error):
                termios.tcsetattr(stream, termios.TCSANOW, settings)

        with suppress(termios.error):
            stack.callback(restore, termios.tcgetattr(stream))
            tty.setraw(stream.fileno(), termios.TCSANOW)
            raw = termios.tcgetattr(stream)
            raw[0] &= ~(termios.INLCR | termios.IGNCR | termios.PARMRK | termios.IXOFF)
            raw[2] |= termios.CLOCAL | termios.CREAD
            termios.tcsetattr(stream, termios.TCSANOW, raw)
    return Link(stream.read, stream, stack)


def _is_own_terminal(stream: BinaryIO) -> bool:
    try:
        return os.tcgetpgrp(stream.fileno()) > 0
    except OSError:
        return False


def _tcp(address: str, stack: ExitStack) -> Link:
    import socket

    match = re.fullmatch(r"(?i)tcp://(?:\[([0-9a-f:.]+)\]|([\w.-]+)):([0-9]{1,5})/?", address)
    if not match or not 0 < int(match[3]) < 65_536:
        raise InputError(f"{address}: write the address as tcp://HOST:PORT")
    try:
        link = stack.enter_context(
            socket.create_connection((match[1] or match[2], int(match[3])), _CONNECT_S)
        )
    except (OSError, UnicodeError) as error:
        raise InputError(f"{address}: cannot connect: {getattr(error, 'strerror', None) or error}") from None
    link.settimeout(None)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for option, value in (("TCP_KEEPIDLE", 30), ("TCP_KEEPINTVL", 10), ("TCP_KEEPCNT", 3)):
        if hasattr(socket, option):  # notice a pulled cable in a minute, not in two hours
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
    return Link(link.recv, link, stack)


def _serial(address: str, stack: ExitStack) -> Link:
    if not (
        match := re.fullmatch(r"(?i)(?:serial://)?([^?]+)(?:\?baud(?:rate)?=([1-9][0-9]{0,7}))?", address)
    ):
        raise InputError(f"{address}: write the port as serial:///dev/ttyUSB0?baud={_DEFAULT_BAUD}")
    try:
        import serial
    except ImportError:
        raise InputError(f"{address}: this needs pyserial: pip install 'navmsg[serial]'") from None
    try:
        port = stack.enter_context(serial.Serial(match[1], int(match[2] or _DEFAULT_BAUD)))
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: cannot open the port: {error}") from None
    return Link(lambda size: port.read(min(size, port.in_waiting or 1)), port, stack)
