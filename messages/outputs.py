"""The sentences about the files and layers that are written."""

SENTENCES: dict[str, str] = {
    "earlier-results-stranded": (
        "The outputs could not be put in place, nor the earlier results put back. Those are kept in {places}."
    ),
    "empty-output": "'{name}' is empty, and so is not added to the map.",
    "feature-rejected": "feature {number} was rejected: {cause}",
    "format-needs-crs": "A {format} file cannot hold coordinates without a CRS. Choose a GeoPackage.",
    "format-without-geometry": "A {format} file holds no geometry, so the result would be lost. Choose a GeoPackage.",
    "geojson-claims-wgs84": "GeoJSON cannot store the system of '{name}', and will claim WGS 84.",
    "no-spatial-index": "'{name}' was written without a spatial index. Create one if it draws slowly.",
    "open-elsewhere": "Close it in any program that has it open, or choose another name.",
    "open-in-qgis": "QGIS has it open: remove the layer '{layers}', or choose another name.",
    "output-folder-missing": "{name} cannot be written: its folder is missing, or it is no regular file.",
    "output-incomplete": "it is incomplete. Is the disk full?",
    "output-is-an-input": "{name} is an input of this run and cannot be its output too. Choose another destination.",
    "output-not-replaceable": "{name} cannot be replaced: {cause}. No earlier result was changed.{advice}",
    "output-unwritable": "{name} cannot be written: {cause}",
    "outputs-clash": "Two outputs would be written to {name}.",
    "table-as-layername": "A table in a GeoPackage is written as {example}.",
    "working-table-left": "The working table '{table}' may be left beside {name}. Delete it.",
    "gama-holds-control": "gama-local holds the fixed points in its tests too, so it gives the same coordinates but "
    "a larger σ₀.",
}
