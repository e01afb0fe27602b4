"""The provider. It offers every algorithm in this folder and every model in resources/models."""

from __future__ import annotations

import pkgutil
from importlib import import_module
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..bridge import RESOURCES
from ..bridge.outputs.provenance import plugin_version
from ..bridge.process.interpreters import SETTING
from ..bridge.translation import tr
from .common.algorithm import Algorithm
from .common.model import Model


def algorithm_classes() -> list[type[Algorithm]]:
    modules = [
        import_module(f".{m.name}", __package__) for m in pkgutil.iter_modules([str(Path(__file__).parent)])
    ]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type) and issubclass(member, Algorithm) and member.__module__ == module.__name__
    ]


class Provider(QgsProcessingProvider):
    ID = "urbanfreight"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "Urban Freight"

    def versionInfo(self) -> str:
        return plugin_version()

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "plugin.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def load(self) -> bool:
        # Processing's options page is the one part of it that the `qgis` package does not hold.
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        label = tr("Python for the engine (empty: found by itself)")
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, "", valuetype=Setting.STRING))
        ProcessingConfig.settings[SETTING].read()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.settings.pop(SETTING, None)

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.ID) is None:
            return  # a model would not find its steps yet
        for file in sorted((RESOURCES / "models").glob("*.model3")):
            saved = QgsProcessingModelAlgorithm()
            if saved.fromFile(str(file)):
                self.addAlgorithm(Model(saved))
