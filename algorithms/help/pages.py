"""Writes the help pages into the user's profile when they are asked for, so that they always match the plugin."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cache, partial
from html import escape
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import urlsplit

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QTextDocument

from ...bridge import PLUGIN_FOLDER, RESOURCES
from .markdown import anchor, to_html
from .reference import help_text

DOCS = Path("docs")
HOME = Path("README.md")


def help_url(algorithm: Any) -> str:
    """It is that of the manual's page as text in qgis_process, with a read-only profile, or before Qt 5.14."""
    folder = Path(QgsApplication.qgisSettingsDirPath(), "urban_freight", "help").absolute()
    if QgsApplication.platform() != "qgis_process" and hasattr(QTextDocument, "setMarkdown"):
        with suppress(OSError):
            _write_manual(folder)
            page = DOCS / f"help-{anchor(algorithm.name())}.md"
            return _write(folder, page, help_text(algorithm)).as_uri()
    return (PLUGIN_FOLDER / DOCS / algorithm.PAGE).as_uri()


@cache
def _write_manual(folder: Path) -> None:
    """QGIS asks for the address whenever a dialog opens, so pages that are up to date are left alone."""
    sources = [PLUGIN_FOLDER / HOME, *(PLUGIN_FOLDER / DOCS).rglob("*.md"), *RESOURCES.rglob("*.md")]
    versions = "\n".join(f"{file} {file.stat().st_mtime_ns}" for file in sorted([*sources, Path(__file__)]))
    record = folder / "made-from.txt"
    if not (record.exists() and record.read_text(encoding="utf-8") == versions):
        for source in sources:
            _write(folder, source.relative_to(PLUGIN_FOLDER), source.read_text(encoding="utf-8"))
        record.write_text(versions, encoding="utf-8")


def _write(folder: Path, page: Path, markdown: str) -> Path:
    """`page` is the Markdown's place within the plugin, from which its links start."""
    html = Template((RESOURCES / "help" / "page.html").read_text(encoding="utf-8")).substitute(
        title=escape(markdown.partition("\n")[0].lstrip("# ")),
        top="../" * (len(page.parts) - 1),
        body=to_html(markdown, partial(_address, page)),
    )
    file = folder / page.with_suffix(".html")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(html, encoding="utf-8")
    return file


def _address(page: Path, link: str) -> str:
    """Other pages are beside this one; pictures and all else stay in the plugin's folder."""
    parts = urlsplit(link)
    if parts.scheme or not parts.path:
        return link
    if parts.path.endswith(".md"):
        return re.sub(r"\.md(?=#|$)", ".html", link)
    return (PLUGIN_FOLDER / page.parent / parts.path).resolve().as_uri()
