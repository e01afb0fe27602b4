"""`python -m benchmarks [subject...]` runs those subjects, or all, and fails if one misses a target."""

from __future__ import annotations

import os
import pkgutil
import sys
from importlib import import_module

from . import subjects
from .bench import open_bench
from .measuring import machine


def main(wanted: list[str]) -> int:
    known = [module.name for module in pkgutil.iter_modules(subjects.__path__)]
    if unknown := [name for name in wanted if name not in known]:
        raise SystemExit(f"No such subject: {', '.join(unknown)}. The subjects are: {', '.join(known)}.")
    os.environ.setdefault("URBAN_FREIGHT_PYTHON", sys.executable)
    missed = []
    for name in wanted or known:
        with open_bench(name) as bench:
            bench.say(f"\n# {name}\n\n{machine()}")
            import_module(f".{name}", subjects.__name__).run(bench)
            missed += bench.missed
    print("".join(f"\nMissed: {target}" for target in missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
