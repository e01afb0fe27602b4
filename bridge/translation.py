"""Translation of what the toolbox and the dialogs show."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from . import RESOURCES

CONTEXT = "UrbanFreight"


def tr(text: str) -> str:
    return QCoreApplication.translate(CONTEXT, text)


def install_translator() -> QTranslator:
    """Load the translation for QGIS's language, if there is one. It lasts as long as the object returned."""
    translator = QTranslator()
    if translator.load(f"urban_freight_{QgsApplication.locale()}", str(RESOURCES / "i18n")):
        QCoreApplication.installTranslator(translator)
    return translator
