"""python -m fuzz NAME [libFuzzer flags, such as -max_total_time=300]

The corpus grows in build/fuzz/NAME. An input that breaks a promise lands beside it: once the fault is fixed,
move that file to fuzz/seeds/NAME.
"""

import pkgutil
import resource
import sys
import time
import warnings
from importlib import import_module
from pathlib import Path
from random import Random

import atheris

_CPU_LIMIT_S = 10  # for one input, instrumented; most take milliseconds
# Instrumented code grows a little with every input and plain code does not, so the bound is for one input.
_GROWTH_LIMIT_MB = 400
_MEMORY_LIMIT_MB = 8000
_WATCHED = ("formats", "framing", "io", "message", "pipeline", "positioning", "schemas", "simulate")
_ROOT = Path(__file__).parent.parent
_CODING = [
    ".".join(path.relative_to(_ROOT).with_suffix("").parts) for path in _ROOT.glob("navmsg/coding/**/*.py")
]

# Numba cannot compile instrumented code, so `coding` stays as it is.
with atheris.instrument_imports(include=["navmsg"], exclude=_CODING):
    for package in (import_module(f"navmsg.{name}") for name in _WATCHED):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)

from fuzz.harnesses import HARNESSES, MAX_BYTES, seeds_of  # noqa: E402


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(name: str = "", *flags: str) -> None:
    if name not in HARNESSES:
        sys.exit(f"{__doc__}\nNAME is one of {', '.join(HARNESSES)}.")
    harness, corpus = HARNESSES[name], Path("build/fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds_of(name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)

    def spent_s(data: bytes) -> float:
        start_s = time.process_time()
        harness.check(data)
        return time.process_time() - start_s

    def test(data: bytes) -> None:
        peak_mb = _peak_mb()
        # The second try leaves out compilation.
        assert spent_s(data) < _CPU_LIMIT_S or spent_s(data) < _CPU_LIMIT_S, "one input took too long"
        assert _peak_mb() - peak_mb < _GROWTH_LIMIT_MB, "one input took too much memory"

    def mutate(data: bytes, max_size: int, seed: int) -> bytes:
        random = Random(seed)
        if random.random() < 0.25:
            return harness.grow(data, random)[:max_size]
        changed = atheris.Mutate(data, max_size)
        return (harness.repair(changed) if random.random() < 0.8 else changed)[:max_size]

    limits = (f"-max_len={MAX_BYTES}", f"-rss_limit_mb={_MEMORY_LIMIT_MB}", "-timeout=300")
    inputs = [] if any(Path(flag).is_file() for flag in flags) else [str(corpus)]
    arguments = [sys.argv[0], *limits, f"-artifact_prefix={corpus}-", "-print_final_stats=1", *flags, *inputs]
    atheris.Setup(arguments, test, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
