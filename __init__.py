"""Urban Freight, a QGIS Processing plugin. Its algorithms are its public interface; these modules are private."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import UrbanFreightPlugin

    return UrbanFreightPlugin()
