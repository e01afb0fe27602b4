"""Names that people type, matched whatever their letter case and spacing."""

from __future__ import annotations

import unicodedata


def plain(name: str) -> str:
    """`Major  Road` and `major_road` both give `major road`."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
