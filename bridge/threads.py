"""Keeps the threads of background tasks alive, since a CRS dies with the thread that first made it.

Qt ends a thread after 30 idle seconds. A temporary layer that was made in it then still shows its CRS, but every
transformation of it fails: without an error in QGIS 3.44, and with a crash in 3.22.
"""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QThreadPool

NEVER = -1


def task_threads() -> QThreadPool:
    manager = QgsApplication.taskManager()
    return manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()


def keep_task_threads() -> None:
    task_threads().setExpiryTimeout(NEVER)
