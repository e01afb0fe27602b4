"""Adds the provider to Processing, on the desktop and in qgis_process."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.provider import Provider
from .bridge.translation import install_translator


class UrbanFreightPlugin:
    def __init__(self) -> None:
        self._translator = install_translator()
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self._provider = None
