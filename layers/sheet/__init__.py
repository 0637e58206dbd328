"""Scans, grids and the output layers of the sheet algorithms."""
