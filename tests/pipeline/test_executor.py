"""Work that cannot be spread fails in one line. Every cluster here is the test's own, on loopback."""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests import by_rule
from tests.support import ROOT, module, run

NODE = """
import asyncio, sys
if sys.argv[1] == "lacking":
    sys.modules["navmsg"] = None
from distributed import Scheduler, Worker

async def main():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    node = await (Worker(sys.argv[2], nthreads=1, **local) if sys.argv[2:] else Scheduler(port=0, **local))
    print(node.address, flush=True)
    await node.finished()

asyncio.run(main())
"""


@contextmanager
def node(navmsg, *scheduler):
    """A scheduler, or a worker of that one."""
    module("distributed")
    command = [sys.executable, "-c", NODE, navmsg, *scheduler]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT) as process:
        try:
            yield process, process.stdout.readline().decode().strip()
        finally:
            process.kill()


@pytest.fixture
def good(tmp_path):
    (tmp_path / "good.hex").write_text("\n".join(by_rule.cdma_packet("L3OC", 100)))
    return tmp_path / "good.hex"


@pytest.mark.slow
def test_a_scheduler_that_lacks_navmsg(good):
    with node("lacking") as (_, address):
        result = run("decode", good, "--scheduler", address)
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert "the Dask scheduler lacks navmsg" in line


@pytest.mark.slow
def test_a_worker_that_lacks_navmsg_then_no_worker_then_no_scheduler(good):
    with node("having") as (scheduler, address):
        command = [sys.executable, "-m", "navmsg", "decode", good, "--scheduler", address]
        with node("lacking", address):
            result = run(*command[3:])
        (line,) = result.stderr.splitlines()
        assert result.exit_code == 2
        assert "a Dask worker lacks navmsg" in line

        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=ROOT) as client:
            assert "has no worker; waiting" in client.stderr.readline()
            scheduler.kill()
            assert client.stderr.read() == f"navmsg: error: {address}: the Dask scheduler was lost\n"
        assert client.returncode == 2


@pytest.mark.slow
def test_a_script_with_no_main_guard_is_told_to_add_one(tmp_path, good):
    def outcome(guard):
        call = f"navmsg.convert([{str(good)!r}] * 2, to='hex', jobs=2)"
        script = f"import navmsg\ntry:\n    {guard}{call}\nexcept Exception as error:\n    exit(str(error))"
        (tmp_path / "script.py").write_text(script)
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run(
            [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True, text=True
        )

    (line,) = outcome("").stderr.splitlines()
    assert "memory" not in line
    assert outcome(line[line.index("if __name__") :]).stdout.split() == good.read_text().split() * 2
