"""The sentences about a field book."""

SENTENCES: dict[str, str] = {
    "component-baseline": "baseline",
    "component-instrument-and-target-heights": "instrument and target heights",
    "component-weighted": "weighted",
    "kind-angle": "angle",
    "kind-delta_east": "baseline's east part",
    "kind-delta_up": "baseline's height part",
    "kind-delta_north": "baseline's north part",
    "kind-bearing": "bearing",
    "kind-along": "chainage",
    "kind-direction": "direction",
    "kind-distance": "distance",
    "kind-east": "easting",
    "kind-height": "height",
    "kind-height_difference": "height difference",
    "kind-instrument_height": "instrument height",
    "kind-north": "northing",
    "kind-offset": "offset",
    "kind-slope": "slope distance",
    "kind-target_height": "target height",
    "kind-zenith": "zenith angle",
    "no-observations": "There are no observations.",
    "point-id-twice": "The point id {id} is used twice.",
    "second-face": "{count} directions were read in second face.",
    "one-face-only": "Read in one face, and taken as face I: {points}.",
    "occupied-again": "Occupied more than once, each time with its own orientation: {points}.",
    "several-zeros": "At {points}, targets are read again with another zero. Each zero was given its own "
    "orientation: see the field 'set'.",
    "face-contradicted": "In {rows:row} the face and the zenith angle contradict each other. The face was taken as "
    "written.",
    "duplicated-records": "{count} sights stand twice, with the same digits in all their readings: {points} "
    "({rows:row}). A copy checks nothing, so each counts once.",
    "face-guessed": "At {stations}, the book does not show which readings are in face I. A wrong guess puts these "
    "points on the far side of their station: {all}. Add a column 'face', or the zenith angles.",
    "setup-continued": "At {stations}, some rows stand apart and sight nothing that could orient them. They were "
    "given the zero of the station's other rows. These points hang on that: {all}. If it is right, give the rows one "
    "name in a column 'setup'.",
    "zero-guessed": "At {stations}, a sight to a known point shows another zero, or is misread, and the book cannot "
    "tell which zero these points were measured with: {all}. Check them, and name the sets in a column 'set'.",
    "face-misnamed": "At {station}, {second} (row {row}) is read in face II only, and lies where {first} does in "
    "face I. They are probably one point: give both readings one name.",
    "check-shot-off": "Measured twice, and further apart than the tolerance of {tolerance:g} mm: {gaps:20}.",
    "point-with-gap": "{point} ({gap:mm})",
    "no-check-shots": "No point was measured from two set-ups, so the tolerance checks nothing.",
    "no-rows": "{table} has no rows.",
    "metres-assumed-in-crs": "The CRS is not in metres, and nothing proves the unit of the distances. They were "
    "taken as metres. If they are not, set the distance unit.",
    "length-unit-proved": "The misclosures prove that a unit of distance is {size:.7g} m.",
    "angle-unit-unproved": "The angles in {table} are plain numbers, and the misclosures do not prove their unit. "
    "Set the angle unit to gon, decimal degrees or packed ddd.mmss.",
    "angle-unit-proved": "Angles were read as {unit}: the misclosures prove it.",
    "angles-exceed-360": "Angles were read as gon: some exceed 360, and none 400.",
    "angle-unit-contradicted": "{table} says that its angles are in {stated}, but the angle unit is set to {unit}.",
    "angle-unit-stated": "Angles are in {unit}, as the table says.",
    "slopes-unproved": "{table} has zenith angles, so '{column}' may hold slope distances. The misclosures cannot "
    "tell, and they were taken as horizontal. To be sure, call them 'slope' or 'hd'.",
    "slopes-proved": "{table}: the misclosures show that '{column}' holds slope distances. They were reduced with "
    "the zenith angles. To be sure, call them 'slope'.",
    "horizontals-proved": "{table} has zenith angles, but the misclosures show that '{column}' holds horizontal "
    "distances. To be sure, call them 'hd'.",
    "free-on-stored-points": "Fewer than two of the stored points are observed control, so the network is free. Its "
    "position and rotation are only as good as the stored coordinates, and arbitrary where these are too few.",
    "free-without-points": "No points were given, so the network is free, in a local frame.",
    "no-size": "No distance gives the network its size: only its shape means something.",
    "id-spelt-alike": "The observations name {name}, which is not among the points, but {other} is. They are taken "
    "as two points.",
    "scale-spelt-alike": "The scale groups '{name}' and '{other}' are spelt almost alike, and are taken as two.",
    "angles-seem-packed": "{table}: the angles were read as decimal degrees, but all their digits would also be "
    "minutes and seconds. If they are packed ddd.mmss, set the angle unit.",
    "sigma-unit-assumed": "The sigmas of angles were taken in {unit}. Set the angle unit to be sure.",
    "plumb-sights": "{table}: most zenith angles point nearly straight up or down, so the slope distances cannot be "
    "reduced. If the angles count from the horizon, convert them: level is 100 gon or 90°.",
    "slopes-reduced": "{count} slope distances were reduced to the horizontal, with curvature and refraction (k = "
    "{k:g}).",
    "horizontal-contradicts-slope": "{table}: in {rows:row} the horizontal distance does not follow from slope "
    "distance and zenith angle. The horizontal one was used.",
    "adjusted-in-space": "Positions and heights are adjusted together, with curvature and refraction (k = {k:g}).",
    "placeholder-zeniths": "{table}: the zenith angles in {rows:row} are exactly level and have no distance, so "
    "they were taken as not measured.",
    "no-instrument-heights": "{table} gives no instrument heights, so they were taken as 0.",
    "no-target-heights": "{table} gives no target heights, so they were taken as 0.",
    "poles-mostly-tall": "{table}: most instrument and target heights exceed 10 m. Check their unit.",
    "pole-tall": "{table}: an instrument or target height exceeds 10 m in {rows:row}. It was taken as written.",
    "lines-seem-kilometres": "{table}: the levelled lines are a few metres long. If they are in km, say so: 'length "
    "[km]'.",
    "lines-without-length": "{table}: levelled lines without a length count as 1 km.",
    "return-runs-same-sign": "{table}: the return runs in {rows:row} have the sign of their outward runs. A height "
    "difference is target − station: reverse their sign.",
    "slopes-without-zenith": "{table}: the slope distances in {rows:row} have no zenith angle, and were left out. "
    "If they are horizontal, put them under 'hd'.",
    "zeniths-only-reduce": "{count} rows of zenith angles serve only to reduce distances and to show the face.",
    "zero-distance": "A distance of 0 was taken as not measured: {sights}.",
    "target-in-row": "{target} (row {row})",
    "stray-angle-column": "{table} has a column '{column}' that belongs to no angle. Put it beside the angle's "
    "column, or write each angle into one cell, as in 12°34′56″ or N 12°34′56″ E.",
    "angle-parts-guessed": "{table}: '{column}' and the columns after it were taken as degrees, minutes and seconds. "
    "If they are gon, set the angle unit.",
    "gama-points-without-role": 'Observations to {points} were left out: no <point> says fix="{axes}" or '
    'adj="{axes}" for them.',
    "gama-fixed-and-adjusted": 'Point {id} has fix="{axes}", and adj="{axes}" later in row {row}. It stays fixed; '
    "remove one of the two.",
    "gama-point-twice": "Point {id} is given twice with different coordinates. The later ones count.",
    "gama-lacks-scales": "gama-local knows no unknown scales. Its distances were corrected by the scales found here, "
    "so it gives the same coordinates but other statistics.",
    "gama-lacks-constant": "gama-local knows no additive constant. Its distances were corrected by the one found here.",
    "gama-flat-earth": "gama-local's earth is flat, so its zenith angles and slope distances were reduced to that.",
    "gama-lacks-unknown-heights": "gama-local knows no unknown instrument or target heights. It got those found "
    "here, so it gives the same coordinates but other statistics.",
    "gama-lacks-chainages": "gama-local takes a chainage only together with its offset. It lacks {rows:row}.",
    "gama-not-engel": "gama-local adjusts rigorously, and so differs from Engel's computation as printed.",
    "gama-ignores-sets": "gama-local ignores sets with one target, and so has {count} degrees of freedom less.",
    "value-and-kind-chosen": "{table}: choose a column for 'value' or for '{key}', but not both.",
    "angle-kind-guessed": "{table}: '{column}' does not say what was measured, and was taken as '{kind}'.",
    "dh-taken-as-distance": "{table}: '{column}' was taken as the horizontal distance. If it is a height difference, "
    "rename it.",
    "no-type-column": "{table} has no column 'type', so all its rows are taken as directions.",
    "scale-factors-not-applied": "{table}: '{column}' holds scale factors, not names of scale groups. They were not "
    "applied. Multiply the distances by them, or reduce from the ground to the grid.",
    "only-levelling": "{table} holds only height differences, and this run is in the plane.",
    "levelling-left-out": "{table}: {count} height differences were left out, because this run is in the plane.",
    "backsights-only-set": "{count} backsights have no sight, and count with the reading that was set.",
    "turning-points-renumbered": "These turning points are numbered anew in each levelled line, and got its number "
    "after a slash: {points}.",
    "unknown-unit-in-header": "{table}: the unit in the header '{column}' is not one of: {expected}.",
    "no-offset": "{table}: no offset is given in {rows:row}. Such a point is taken to lie on the line.",
    "rows-without-value": "{table}: skipped for want of a value: {rows:row}.",
    "heading-from-south": "'{text}' counts from north, but the axes are set to bearings from south.",
    "angle-beyond-circle": "the angle '{text}' in the column '{column}' lies far beyond the full circle. Is it a "
    "date, or is its decimal mark missing?",
    "unit-contradicted": "'{text}' in the column '{column}' contradicts the unit stated with the value.",
    "one-sigma-for-both": "one sigma cannot serve both a direction and a distance. Use the columns 'sigma_direction' "
    "and 'sigma_distance'.",
    "station-after-hidden-row": "the station is not written here, and a row above it is hidden or commented out. "
    "Write the station into this row.",
    "no-packed-angle": "{value} is no packed angle: minutes and seconds must be less than 60.",
    "station-kept-its-name": "The station {id} sights its own name, as far away as {meant} lies from {id}. So "
    "the set-up in {rows:row} was taken to stand on {meant}. Check that on the map, correct it, and run again.",
    "sight-to-its-station": "A station sights a point of its own name: {points} ({rows:row}). Either the station or "
    "the target is misnamed. That sight was left out.",
}
