"""`python -m scripts.reports <folder> [case...]` leaves each report there, with its PDF and pictures of both."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from ..headless import throwaway_profile
from .browser import check
from .cases import CASES, Inputs


def main(folder: Path, wanted: list[str]) -> int:
    if unknown := [name for name in wanted if name not in CASES]:
        raise SystemExit(f"No such case: {', '.join(unknown)}. The cases are: {', '.join(CASES)}.")
    folder.mkdir(parents=True, exist_ok=True)
    reports = {name: folder.resolve() / f"{name}.html" for name in wanted or CASES}
    with throwaway_profile() as profile, tempfile.TemporaryDirectory() as scratch:
        inputs = Inputs(profile, Path(scratch))
        for name, report in reports.items():
            print(f"Running {name}", flush=True)
            algorithm, parameters = CASES[name](inputs)
            profile.run(algorithm, **parameters, OUTPUT=Path(scratch) / f"{name}.gpkg", REPORT=report)
    return check(list(reports.values()))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
