"""Writes or updates resources/i18n/urban_freight_<language>.ts, for Qt Linguist."""

from __future__ import annotations

import sys
from pathlib import Path
from xml.etree import ElementTree

from qgis.PyQt.QtCore import QCoreApplication, QTranslator

import qgis_session  # noqa: F401

from .headless import PLUGIN, ROOT


class Recorder(QTranslator):
    """Notes what is asked of it. Most labels reach `tr` through a `Form`, where pylupdate cannot see them."""

    def __init__(self) -> None:
        super().__init__()
        self.asked: dict[tuple[str, str], None] = {}

    def isEmpty(self) -> bool:
        return False

    def translate(self, context: str, text: str, *_: object) -> str:
        self.asked[context, text] = None
        return text


def source_texts() -> tuple[str, list[str]]:
    """The translation context, and every text that the toolbox and the dialogs show."""
    recorder = Recorder()
    QCoreApplication.installTranslator(recorder)
    # Imported afresh, because the labels of styles are translated on import.
    loaded = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith(f"{PLUGIN}.")}
    try:
        from urban_freight.algorithms.provider import algorithm_classes
        from urban_freight.bridge.translation import CONTEXT

        for algorithm in (make() for make in algorithm_classes()):
            algorithm.initAlgorithm()
            for ask in (algorithm.displayName, algorithm.group, algorithm.tags, algorithm.paragraphs):
                ask()
    finally:
        sys.modules.update(loaded)
        QCoreApplication.removeTranslator(recorder)
    return CONTEXT, [text for context, text in recorder.asked if context == CONTEXT]


def write_translation(file: Path, language: str) -> None:
    """Keeps the translations that the file has already."""
    messages = ElementTree.parse(file).iter("message") if file.exists() else []
    done = {message.findtext("source"): message.find("translation") for message in messages}
    name, texts = source_texts()
    root = ElementTree.Element("TS", version="2.1", language=language)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = name
    for text in texts:
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        message.append(done.get(text, ElementTree.Element("translation", type="unfinished")))
    ElementTree.indent(root)
    file.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    write_translation(ROOT / "resources" / "i18n" / f"{PLUGIN}_{sys.argv[1]}.ts", sys.argv[1])
