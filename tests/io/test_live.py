"""Live input, through the command line: on a pipe, on loopback and on a pseudo-terminal."""

import os
import select
import signal
import socket
import struct
import subprocess
import sys
import termios
import threading
import time

import pytest

from navmsg.batch import to_hex
from navmsg.errors import InputError
from navmsg.io.source import open_source
from navmsg.signals import Signal
from tests.formats.reading import random_strings

LINES = [to_hex(value, bits).encode() + b"\n" for _, value, bits in random_strings(Signal.L3OC, 3)]
WAIT_S = 30


@pytest.fixture
def decode():
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "navmsg", "decode", *map(str, arguments)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(command, bufsize=0, preexec_fn=allow_ctrl_c, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def allow_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored


def wait_for(condition):
    end = time.monotonic() + WAIT_S
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


def each_line_comes_back(process, send):
    for line in LINES:
        send(line)
        assert select.select([process.stdout], [], [], WAIT_S)[0]
        assert process.stdout.readline() == line


def test_a_pipe_gives_each_string_at_once(decode):
    process = decode("-", "--to", "hex")
    each_line_comes_back(process, process.stdin.write)
    process.stdin.close()
    assert process.wait(WAIT_S) == 0


def test_ctrl_c_finishes_the_file(decode, tmp_path):
    process = decode("-", "-o", tmp_path / "out.hex")
    process.stdin.write(b"".join(LINES))
    wait_for(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
    process.send_signal(signal.SIGINT)
    assert process.wait(WAIT_S) == 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"out.hex": b"".join(LINES)}


def test_a_reset_connection_ends_like_a_file(decode):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(WAIT_S)
        process = decode(f"tcp://127.0.0.1:{server.getsockname()[1]}", "--to", "hex")
        with server.accept()[0] as link:
            each_line_comes_back(process, link.sendall)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    assert process.wait(WAIT_S) == 0


def test_a_refused_or_miswritten_address_is_named():
    with socket.socket() as idle:
        idle.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{idle.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: cannot connect"), open_source(address):
            pass
    with pytest.raises(InputError, match="tcp://HOST:PORT"), open_source("tcp://127.0.0.1"):
        pass


@pytest.mark.parametrize("form", ["{}", "serial://{}?baud=9600"])
def test_a_serial_port_passes_every_byte_until_it_is_unplugged(form):
    master, slave = os.openpty()
    content, arrived = bytes(range(256)), threading.Event()

    def send():
        wait_for(lambda: not termios.tcgetattr(slave)[3] & termios.ICANON)
        time.sleep(0.3)  # pyserial empties the buffer after it sets the line up
        os.write(master, content)
        arrived.wait(WAIT_S)
        os.close(master)

    sender = threading.Thread(target=send)
    sender.start()
    received = b""
    with open_source(form.format(os.ttyname(slave))) as source:
        for chunk in source.chunks():
            received += chunk
            if len(received) >= len(content):
                arrived.set()
    sender.join()
    os.close(slave)
    assert received == content
