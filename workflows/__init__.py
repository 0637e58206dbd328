"""Whole jobs without QGIS: files and plain settings in; result, findings and verdict out."""
