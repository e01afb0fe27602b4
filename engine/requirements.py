"""Which of the engine's packages this interpreter has. Standard library only: it runs before any of them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from importlib import metadata, util
from pathlib import Path

REQUIREMENT = re.compile(r"^([\w-]+)>=([\d.]+)(?:,<([\d.]+))?", re.MULTILINE)


def accepted_versions() -> dict[str, tuple[str, str]]:
    """For each package, the oldest version accepted and the first one refused (empty if there is none)."""
    text = Path(__file__).with_name("requirements.txt").read_text(encoding="utf-8")
    return {name: (oldest, refused) for name, oldest, refused in REQUIREMENT.findall(text)}


def installed_version(package: str) -> str | None:
    """None if the package is absent; empty if it came without its metadata, as in some QGIS bundles."""
    if util.find_spec(package) is None:
        return None
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


def lacking(packages: Iterable[str]) -> list[str]:
    """The packages that are absent or of the wrong version, worded for a message."""
    accepted = accepted_versions()
    found = []
    for package in packages:
        oldest, refused = accepted[package]
        version = installed_version(package)
        if version is None:
            found.append(package)
        elif version and _numbers(version) < _numbers(oldest):
            found.append(f"{package} {oldest} or later (it has {version})")
        elif version and refused and _numbers(version) >= _numbers(refused):
            found.append(f"{package} before {refused} (it has {version})")
    return found


def inventory() -> dict[str, list[str]]:
    """The task behind `setup`."""
    versions = {package: installed_version(package) for package in accepted_versions()}
    present = [f"{package} {version}".strip() for package, version in versions.items() if version is not None]
    return {"present": present, "lacking": lacking(versions)}


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])
