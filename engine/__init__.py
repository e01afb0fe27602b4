"""The mathematics and the reports. Runs in a child process, works in ground metres, never imports QGIS."""
