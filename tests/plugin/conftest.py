import qgis_session  # noqa: F401
