"""The sentences about how a table was read."""

SENTENCES: dict[str, str] = {
    "angle-unit-automatic": "automatic",
    "angle-unit-gon": "gon",
    "angle-unit-degrees": "decimal degrees",
    "angle-unit-packed": "packed degrees, ddd.mmss",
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
    "weighted-twice": "Each measurement of these control points counts: {points}.",
    "control-twice": "These control points are listed more than once, and are held at their mean. The differences: "
    "{differences:40;}.",
    "control-twice-differs": "{points} is listed in {rows:row} of {file}, with a difference of {apart}. It is "
    "held at the mean. If one of them is wrong, delete it.",
    "apart-in-plane": "{flat:mm} in position",
    "apart-in-space": "{flat:mm} in position and {up:mm} in height",
    "points-at-texts": "{table}: points were taken to lie where their texts are inserted. Check that no text was "
    "moved aside to be legible.",
    "lines-left-out": "{table}: {count} lines or areas were left out.",
    "ids-like-dates": "{table}: these ids look like dates: {points}. A spreadsheet makes a date of an id such as 2-1. "
    "Format the column as text, and type them again.",
    "unknown-unit": "{table}: what stands in brackets in {columns} is no known unit.",
    "formulas-without-result": "{table}: the column '{column}' holds formulas with no stored result in {rows:row}. "
    "They were taken as empty. Open the workbook in a spreadsheet program and save it again.",
    "rows-commented-out": "{table}: skipped for a comment sign at the start: {rows:row}.",
    "unit-in-title": "{table}: the title '{title}' names a unit, which was not applied. If it holds for the values, "
    "put it into their header, as in 'distance [ft]'.",
    "totals-skipped": "{table}: taken as totals and skipped: {rows:row}.",
    "encoding-guessed": "{name} does not state its encoding. It was read as Windows-{page}, which gives '{taken}' "
    "and not '{other}'. If that is wrong, set the encoding.",
    "no-role": "These points have no role and were taken as '{role}': {points}.",
    "all-fixed": "Without roles, every point with a position is fixed.",
    "from-earlier-adjustment": "The points come from an earlier adjustment. Weighted control is taken at its given "
    "position.",
    "codes-among-roles": "{table}: {codes} in the column '{column}' are no roles. Their points are fixed if they "
    "have a position.",
    "height-column-guessed": "{table}: '{column}' was taken as the height.",
    "heights-all-zero": "{table}: all heights are 0, and were taken as not known.",
    "sigma-in-metres": "{table}: '{column}' is too small for mm, and was read as metres.",
    "baseline-sigma-assumed": "{table}: baselines without a sigma were given {size:g} mm.",
    "id-column-guessed": "{table}: the ids were read from '{column}', and not from '{other}'. If that is wrong, "
    "choose the column: {parameter}.",
    "unused-column": "{table}: the column {column} was not used. If it should count, rename it or choose it among "
    "the advanced parameters.",
    "unused-columns": "{table}: the columns {columns:40} were not used. If they should count, rename them or choose "
    "them among the advanced parameters.",
    "slope-needs-zenith": "A slope distance needs its zenith angle.",
    "x-in-results": "In the results x is {axis}, as the meaning of x and y is set.",
    "geometry-swapped": "{table}: the geometry, which counts, has '{north}' as east and '{east}' as north. Are the "
    "axes swapped? Load the layer again with the other fields for X and Y.",
    "header-skipped": "{table} has no header that is understood: '{line}' was skipped.",
    "no-header": "{table} has no header.",
    "swapped-in-area": "Only with the axes swapped would the points lie in the area of their CRS. Check the meaning "
    "of x and y.",
    "order-by-crs": "Only in this order of the axes do the points lie in the area of their CRS.",
    "order-by-observations": "The observations fit only this order of the axes, provided that angles run clockwise.",
    "order-not-proved": "Nothing proves this order of the axes, and if they are swapped the result is a mirror "
    "image. Name the columns 'east' and 'north', or set the meaning of x and y and choose the columns.",
    "headers-say-otherwise": "The headers say otherwise, but the chosen columns were obeyed.",
    "axis-order": "{table}: Column {first} was read as {first_axis} and column {second} as {second_axis}.",
    "axis-order-without-header": "{lack} Column {first} was read as {first_axis} and column {second} as {second_axis}.",
    "file-too-large": "{name} is larger than the limit of {limit} MB.",
    "several-units": "{table} states several units for its coordinates: {units}.",
    "two-columns": "{table} has two columns for '{key}': '{first}' and '{second}'. Rename one.",
    "several-sheets": "{name} has several sheets ({sheets}). Load the one you mean as a layer.",
    "lacks-column": "{table} has no column '{name}'. Its columns are: {headers:40}. {advice}",
    "rename-or-choose": "Rename one, or choose it among the advanced parameters: {names}.",
    "rename-one": "Rename one.",
    "not-one-of": "'{text}' in the column '{column}' is not one of: {expected}.",
    "no-number": "'{text}' in the column '{column}' is not a number.",
    "ambiguous-number": "'{text}' in the column '{column}' is ambiguous: its mark may be a decimal mark or a thousands "
    "separator. Write the numbers without separators, or with a fourth decimal.",
    "no-degrees": "'{text}' in the column '{column}' is no longitude or latitude: {cause}.",
    "misshapen-row": "{table}, row {row}: '{text}' has {count} cells, but the header has {expected}. Is a "
    "delimiter missing, or also used as a decimal mark?",
    "most-notable-rows": "These are the {count} most notable of {total} rows. For all, tick 'List every row in the "
    "report'.",
    "control-id-mistyped": "The control point {listed} is not observed, but the new point {new} falls within "
    "{gap:mm} of it. Did you mean the same id? Then correct one of them, so that the control point counts.",
    "falls-on-unused-control": "The new point {new} falls within {gap:mm} of the control point {listed}, which "
    "is not observed. If they are one point, give them one id.",
}
