"""The sentences about how a table was read."""

SENTENCES: dict[str, str] = {
    "faulty-row": "{table}, row {row}: {cause}",
    "workbook-needs-qgis": "{name} is a workbook, which can be read only in QGIS. Save it as CSV.",
    "unknown-headers": "In {table}, these headers are not known: {headers:40}.",
    "other-unit-than-crs": "The headers of {table} state another unit than {crs} has.",
    "crs-contradicted": "The CRS of {table} contradicts its coordinates, so {crs} was used.",
    "own-crs": "{table} brings its own CRS, {crs}, so the parameter CRS was not used.",
    "not-degrees": "The CRS of {table} is in degrees ({crs}), but its coordinates are not. Set the right CRS.",
    "in-degrees": "{table} is in degrees. It is computed in its UTM zone, and results are in that projection: {crs}.",
    "outside-crs-area": "The coordinates of {table} lie far outside the area of their CRS, {crs}. Check the CRS, and "
    "that x and y are not swapped.",
    "degrees-without-crs": "The coordinates of {table} look like degrees, but they have no CRS in degrees ({crs}). "
    "Set the CRS, for example to EPSG:4326.",
}
