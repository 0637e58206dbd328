"""The sentences about a run and its coordinate systems."""

SENTENCES: dict[str, str] = {
    "crs-lost": "QGIS has lost the definition of a CRS. Save the project, and restart QGIS.",
    "no-projection": "{crs} is no map projection.",
    "not-convertible": "The coordinates cannot be converted from {source} to {target}. Is the CRS the right one?",
    "no-pyproj": "Working with a CRS needs the Python package pyproj, which cannot be loaded ({cause}). Install it "
    "(python3-pyproj on Linux and in OSGeo4W), or use coordinates without a CRS.",
    "unreadable-crs": "The CRS cannot be read: {crs}",
    "pyproj-fails": "pyproj cannot work with this CRS: {cause}",
}
