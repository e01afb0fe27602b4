"""Least-cost paths over a raster: for squares, and for places that have blocks but no centre lines."""
