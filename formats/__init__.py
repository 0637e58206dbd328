"""Text tables, notations and file formats, read into the arrays of `geodesy`. No QGIS here."""
