"""Pictures of the examples' results, as they land in a fresh project: `python -m scripts.maps <folder> [name...]`.

Each gets `<name>.png`, with the map and the Layers panel, and `<name>.log`, with the dialog's log. Needs Pillow.
"""

from __future__ import annotations

import sys
from pathlib import Path

from PIL import Image

from .examples import chosen
from .headless import throwaway_profile

SECONDS_FOR_EACH = 120
COLOURS = 96


def main(folder: Path, names: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with throwaway_profile() as profile:
        (files := profile.root / "files").mkdir()
        seconds = SECONDS_FOR_EACH * len(names)
        profile.on_desktop("scripts.map_drawing.draw_all", names, str(files), str(folder), seconds=seconds)
    for file in (folder / f"{name}.png" for name in names):
        shrink(file, COLOURS)


def shrink(file: Path, colours: int) -> None:
    with Image.open(file) as picture:
        # The octree keeps a colour that only the legend has.
        small = picture.convert("RGB").quantize(colours, Image.Quantize.FASTOCTREE)
    small.save(file, optimize=True)
    print(f"{file} ({file.stat().st_size // 1000} kB)")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]).absolute(), chosen(sys.argv[2:]))
