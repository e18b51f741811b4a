"""Runs every benchmark, each in a process of its own: `python -m benchmarks [NAME...]`."""

import subprocess
import sys
from pathlib import Path

scripts = sorted(
    path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "__main__" in path.read_text()
)
failed = False
for name in sys.argv[1:] or scripts:
    print(f"\n{name}", flush=True)
    failed |= bool(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode)
sys.exit(failed)
