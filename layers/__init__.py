"""QGIS layers and rasters, to and from arrays."""
