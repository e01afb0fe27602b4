"""Adds the provider to Processing, on the desktop and in qgis_process."""

from __future__ import annotations

import sys

from qgis.core import QgsApplication

from .algorithms.modeler import add_modeler_action, remove_modeler_action
from .algorithms.provider import Provider
from .bridge.threads import keep_task_threads
from .bridge.translation import install_translator


class UrbanFreightPlugin:
    def __init__(self) -> None:
        self._translator = install_translator()
        self._provider: Provider | None = None
        self._modeler_action: object = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # A model finds its steps only once their provider is registered.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        keep_task_threads()
        self.initProcessing()
        self._modeler_action = add_modeler_action(Provider.ID)

    def unload(self) -> None:
        if self._modeler_action is not None:
            remove_modeler_action(self._modeler_action)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self._provider = None
        # QGIS forgets only the modules that it saw imported; the rest would outlive an upgrade.
        for name in [name for name in sys.modules if name.startswith(f"{__package__}.")]:
            del sys.modules[name]
