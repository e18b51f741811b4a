"""libfec's and VOLK's K = 7 decoders, each called through a small C shim that is compiled on first use."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

BLOCK_BITS = 2048  # keeps each peer's decisions in the processor's cache


@cache
def _shim(peer):
    """Raises OSError where the compiler or that peer is missing."""
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "peers.so"
        source = Path(__file__).with_suffix(".c")
        command = ["gcc", "-O2", "-shared", "-fPIC", f"-D{peer.upper()}", source, "-o", library, f"-l{peer}"]
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
            raise OSError(f"lib{peer} cannot be built against: {done.stderr}")
        return ctypes.CDLL(str(library))


def _pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


def offset_binary(symbols):
    """Unit symbols as the peers take them: 0 for a sure 0 and 255 for a sure 1."""
    return np.clip(np.rint(127.5 - 40 * symbols), 0, 255).astype(np.uint8)


def libfec_decode(symbols, bits, first_state=0, last_state=0):
    """Packed bits of each whole block of `bits` bits and six tail bits, from offset-binary symbols."""
    blocks = len(symbols) // (2 * (bits + 6))
    data = np.zeros((blocks, (bits + 7) // 8), np.uint8)
    _shim("fec").libfec_decode(_pointer(symbols), blocks, bits, first_state, last_state, _pointer(data))
    return data


def volk_forward(symbols):
    """VOLK's forward pass, with no traceback, over offset-binary symbols."""
    _shim("volk").volk_forward(_pointer(symbols), len(symbols) // (2 * BLOCK_BITS), BLOCK_BITS)
