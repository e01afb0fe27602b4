"""Markdown to plain HTML. Qt parses it, but its own HTML fixes every font and margin, and has no anchors."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from html import escape
from itertools import groupby
from typing import Any

from qgis.PyQt.QtGui import QFont, QTextBlock, QTextDocument, QTextFormat, QTextTable

Address = Callable[[str], str]  # turns a link or an image's source into the page's


def to_html(markdown: str, address: Address) -> str:
    document = QTextDocument()
    document.setMarkdown(markdown)
    parts = []
    for kind, run in groupby(_children(document.rootFrame().begin()), _kind):
        if kind == "table":
            parts += [_table(table, address) for table in run]
        elif kind == "pre":
            parts.append("<pre>{}</pre>".format(escape("\n".join(block.text() for block in run).rstrip())))
        elif kind in ("ol", "ul"):
            parts += [f"<{kind}>", *(f"<li>{_inline(block, address)}</li>" for block in run), f"</{kind}>"]
        else:
            parts += [_block(kind, block, address) for block in run if block.text().strip()]
    return "\n".join(parts)


def anchor(heading: str) -> str:
    """As GitHub makes it, so that the manual's links hold in both places."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _children(place: Any) -> Iterator[Any]:
    while not place.atEnd():
        yield place.currentFrame() or place.currentBlock()
        place += 1


def _kind(child: Any) -> str:
    if not isinstance(child, QTextBlock):
        return "table"
    form = child.blockFormat()
    if form.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        return "pre"
    if child.textList() is not None:
        numbered = child.textList().itemText(child)[:1].isdigit()
        return "ol" if numbered else "ul"
    return f"h{form.headingLevel()}" if form.headingLevel() else "p"


def _block(tag: str, block: QTextBlock, address: Address) -> str:
    name = "" if tag == "p" else f' id="{anchor(block.text())}"'
    return f"<{tag}{name}>{_inline(block, address)}</{tag}>"


def _table(table: QTextTable, address: Address) -> str:
    def cell(row: int, column: int) -> str:
        # After a code block, Qt starts the first cell with an empty block.
        text = _inline(table.cellAt(row, column).lastCursorPosition().block(), address)
        return f"<td>{text}</td>" if row else f"<th>{text}</th>"

    rows = ("".join(cell(row, column) for column in range(table.columns())) for row in range(table.rows()))
    return '<div class="table"><table>\n{}</table></div>'.format("".join(f"<tr>{row}</tr>\n" for row in rows))


def _inline(block: QTextBlock, address: Address) -> str:
    parts, place = [], block.begin()
    while not place.atEnd():
        form, text = place.fragment().charFormat(), escape(place.fragment().text())
        if form.isImageFormat():
            words = escape(form.stringProperty(QTextFormat.Property.ImageAltText))
            text = f'<img src="{escape(address(form.toImageFormat().name()))}" alt="{words}">'
        is_code = form.fontFixedPitch() or form.hasProperty(QTextFormat.Property.FontFamily)
        is_bold = form.fontWeight() >= QFont.Weight.Bold
        for tag, applies in (("code", is_code), ("em", form.fontItalic()), ("strong", is_bold)):
            text = f"<{tag}>{text}</{tag}>" if applies else text
        parts.append(
            f'<a href="{escape(address(form.anchorHref()))}">{text}</a>' if form.anchorHref() else text
        )
        place += 1
    return "".join(parts)
