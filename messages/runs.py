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
    "not-reduced": "The observations were not reduced to the grid of {crs} ({ppm:+.0f} ppm). If they are ground "
    "values, {points} is off by {size:mm}.",
    "tick-reduce": "Tick 'Reduce from the ground to the grid'.",
    "looks-like-grid": "The observations were not reduced to a grid (about {ppm:+.0f} ppm). If they are ground "
    "values, {points} is off by {size:mm}.",
    "set-crs-and-reduce": "The coordinates look like those of a map grid such as UTM: set its CRS, and tick 'Reduce "
    "from the ground to the grid'.",
    "crs-not-used": "Without points the network lies in a local frame, so the CRS was not used.",
    "units-found": "Where {table} states no unit: {columns}.",
    "height-not-used": "The points have heights, so the height of {height:g} m was not used.",
    "baselines-scaled": "No height is known, so the baselines got an unknown scale, which the control determines.",
    "baselines-at-height-0": "No height is known, so the baselines were taken at height 0. Each 6 m above that make "
    "1 ppm: give a point a height, or set the ellipsoidal height of the survey.",
    "array-of": "numbers in an array of the shape ({shape})",
    "list-of": "a list of {kind}",
    "a-name": "a text that is not empty",
    "point-indices": "rows of four indices from 0 to {last}, of which the last two may both be -1",
    "position-unknown": "Every point needs a position: NaN is none.",
    "not-positive": "'{name}' must be greater than zero, or left empty.",
    "foreign-ids": "The observations name none of the points of {table} ({ids}). The ids were read from '{column}' "
    "of the columns {headers}. If they stand in another, choose it: {parameter}.",
    "baselines-need-crs": "GNSS baselines need at least one known point, in a projected CRS. Give the points, and "
    "set the CRS.",
    "reduction-needs-crs": "The reduction to the grid needs points in a projected CRS. Set the CRS.",
    "seem-not-reduced": "They were not reduced to a grid, which is the likely cause.",
}
