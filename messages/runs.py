"""The sentences about a run and its coordinate systems."""

SENTENCES: dict[str, str] = {
    "crs-lost": "QGIS has lost the definition of a CRS. Save the project, and restart QGIS.",
    "no-projection": "{crs} is no map projection.",
    "not-convertible": "The coordinates cannot be converted from {source} to {target}. Is the CRS the right one?",
    "no-pyproj": "Working with a CRS needs the Python package pyproj, which cannot be loaded ({cause}). Install it "
    "(python3-pyproj on Linux and in OSGeo4W), or use coordinates without a CRS.",
    "unreadable-crs": "The CRS cannot be read: {crs}",
    "pyproj-fails": "pyproj cannot work with this CRS: {cause}",
    "bad-argument": "'{name}' must be {expected}, not {value}.",
    "of-type": "of the type {kinds}",
    "one-of": "one of {choices:12}",
    "number-from": "a number of at least {least:g}",
    "positive-number": "a number greater than zero",
    "a-crs": "WKT, a code such as EPSG:25832, or a PROJ string",
    "a-path": "the path of a file",
    "unknown-setting": "There is no setting '{name}'. There are: {known:40}.",
    "misspelt-point": "The network has no point {id}; did you mean {meant}?",
    "unknown-point": "The network has no point {id}.",
}
