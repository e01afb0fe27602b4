"""Starts real QGIS in a throwaway profile, and loads the plugin as qgis_process does. Import it first."""

import atexit
import os
import sys
from contextlib import ExitStack
from pathlib import Path

from scripts.headless import PLUGIN, throwaway_profile

_stack = ExitStack()
PROFILE = _stack.enter_context(throwaway_profile())
atexit.register(_stack.close)
os.environ.update(PROFILE.environment())


def _start():
    import qgis.utils
    from qgis.core import QgsApplication

    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName("QGIS3")
    application = QgsApplication([], True)
    application.initQgis()
    sys.path += [str(Path(application.pkgDataPath(), "python", "plugins")), str(PROFILE.plugin_folder.parent)]

    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = __import__(PLUGIN).classFactory(None)
    plugin.initProcessing()
    qgis.utils.plugins[PLUGIN] = plugin
    return application


APPLICATION = _start()
