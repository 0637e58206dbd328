"""The sentences about the fit of a sheet."""

SENTENCES: dict[str, str] = {
    "distortion-needs-three-points": "A map of distortion needs at least three identical points that are not on one "
    "line.",
    "no-common-shape": "The two sets of points have no shape in common. Check that the ids belong together.",
    "identical-point-unplaced": "An identical point has no coordinates.",
    "too-few-identical-points": "The model '{model}' needs at least {needed} identical points, but has {count}.",
    "identical-points-coincide": "The identical points {points} are coincident: they all have the same position.",
    "identical-points-collinear": "The identical points {points} are collinear: they lie on one line. The model "
    "'{model}' needs a point off that line.",
    "coincident-pair": "The identical points {first} and {second} are coincident in the survey, so their gaps cannot "
    "be closed. Disable one.",
    "identical-point-lacks-sigma": "The identical point {id} needs a sigma greater than zero, as others have one.",
    "sheet-mirrored": "The sheet is a mirror image of the survey, and was fitted as one. Usually rows were counted "
    "downwards, or x and y are swapped on one side.",
    "false-points-disabled": "Disabled as false identical points: {points:15}.",
    "false-points": "Suspected false identical points, still in the fit: {points:15}. Correct or disable them, and "
    "run again.",
    "no-redundancy-in-fit": "There are just enough identical points for this model, so a false one cannot show.",
    "false-point-undecidable": "There are too few identical points to tell which of them is false.",
    "mirror-unproved": "The identical points lie on one line, so a mirrored sheet could not be recognised.",
    "nearly-collinear": "The identical points lie almost on one line, so the fit is unreliable away from it.",
    "rigid-size": "The rigid model keeps the size, but the figure on the sheet is {size:.5g} times as large as in "
    "the survey. Set the unit of the sheet, or choose the similarity.",
    "large-gaps": "The gaps are over a tenth of the size of the figure. Check the ids, the model and the axes.",
    "sheet-folded": "The spread gaps fold the sheet over near {points}. Check these points.",
    "too-many-grid-lines": "A spacing of {spacing:g} would give {count:.0f} grid lines, and the limit is {limit}. "
    "Choose a wider spacing.",
    "too-many-for-multiquadric": "Multiquadric spreading takes at most {limit} points. Use inverse distance.",
    "fold-has-no-inverse": "The spread gaps fold the sheet over, so it cannot be carried back. Disable the false "
    "identical points, or do not spread the gaps.",
    "unchecked-identical-points": "Nothing checks these points, so a false one cannot show: {points:15}.",
    "points-without-position": "{file}: these points have no position: {points}.",
    "mark-twice": "The point {id} stands twice on the sheet {sheet}, in different places. Rename or disable one.",
    "marks-repeated": "These points are listed twice, and count once: {marks}.",
    "ids-nearly-match": "These ids nearly match, but were not paired: {pairs}.",
    "no-control-file": "{name} is no Georeferencer file, nor one of ArcGIS, MapAnalyst, Map Warper, Allmaps or "
    "OziExplorer: it has no row with four coordinates.",
    "points-file-without-header": "{file} lacks the usual header. Its columns were taken as QGIS takes them: mapX, "
    "mapY, sourceX, sourceY, enable.",
    "one-table-for-both-sides": "The same table, {table}, was given for the survey and for the sheet. Its columns "
    "'{x}' and '{y}' were taken for the sheet, and its other positions for the survey.",
    "too-few-common-ids": "A fit needs at least two identical points, but {survey} and {sheet} have {count} ids in "
    "common.",
    "marks-not-in-survey": "These sheet points are not in the survey: {points}.",
    "sigma-unit-unknown": "{table}: the unit in the header '{column}' is not one of: {expected}.",
    "weighted-by-column": "The points are weighted by the column '{column}' of {table}.",
    "links-without-header": "{file} has no header. Its first two columns were taken for the sheet, as {tool} has them.",
    "ozi-projection-unknown": "{file}: the projection '{projection}' is unknown or not set up, and was not used.",
    "typed-point-unreadable": "'{text}' is no id of the survey. For another point, type its east and north, after a "
    "name if you wish: Spire 4305.20 312542.79",
    "no-transformation-file": "{name} is not a transformation saved by Planquadrat.",
    "transformation-too-new": "{name} has format version {version}, which is newer than this Planquadrat reads "
    "({known}). Update the plugin.",
    "transformation-damaged": "The transformation {name} is damaged: {cause}. Fit again to save it anew.",
    "several-maps": "{name} holds these maps: {maps}. Set the number of the map among the advanced parameters.",
    "advice-match-first": "If the marks have no ids of the survey, match them first.",
    "advice-local-grid": "If they are lengths, tick 'The survey is on a local grid' among the advanced parameters.",
    "taken-as-local-grid": "The coordinates of {table} are small enough for degrees, but were taken as lengths on a "
    "local grid. If they are degrees, set the CRS.",
    "degrees-beside-no-crs": "{table} is in degrees, but the identical points have no CRS. Set the CRS.",
    "projection-needs-crs": "A fit in another projection needs to know the survey's CRS. Set the CRS.",
    "fitted-in-projection": "The fit is computed in the map's own projection, {crs}.",
    "too-wide-for-utm": "The points span {span:.0f}° of longitude, too much for one UTM zone. Set the map's own "
    "projection (PROJECTION).",
    "sheet-crs-found": "The positions on the sheet were read as coordinates in {crs}, in which they have the "
    "survey's size. If that is wrong, set the CRS or the unit of the sheet.",
    "true-lengths": "The scale of {crs} is {least:.4g} to {most:.4g} here. Lengths on the ground are true lengths, "
    "not its units.",
    "sheet-unit-unused": "The sheet has a CRS or a georeference, so the unit of the sheet was not used.",
    "sheet-unit-found": "The points show that the unit of the sheet is the {unit}, and the rigid fit keeps that "
    "size. If that is wrong, set the unit of the sheet.",
    "better-projection": "The gaps would be about {gain:.0f} times smaller in {projection} than in {crs}. Set the "
    "map's own projection (PROJECTION).",
    "datum-unknown": "{name}: the datum '{datum}' is unknown. Set a CRS on that datum.",
    "grid-without-projection": "{name} gives grid coordinates, but no projection that is known. Set the CRS.",
    "repeated-positions": "{file}: these points repeat an earlier position and were left out: {points}.",
    "nothing-to-fit": "The points have the same coordinates in the survey and on the sheet, so there is nothing to "
    "fit.",
    "advice-two-tables": "Give two tables, or choose the columns of each side.",
    "only-ties": "{name} holds only tie points. Fit it together with its neighbours.",
    "control-file-read": "{file} was read as {count} control points of {tool}.",
    "reading-unused": "Without the scan, the setting of what the positions on the scan are was not used.",
    "verdict-saved-fit": "A saved transformation was used. Its own report states its accuracy.",
    "verdict-own-georeference": "The scan's own georeference was used. No identical points check it.",
    "verdict-false-points": "Do not use this fit yet: it contains suspected false points.",
    "verdict-fit-unchecked": "The fit is computed, but too few identical points check it.",
    "verdict-fit": "On {count} identical points, the fit places a point to about {error:.2s} {unit} on the ground.",
    "not-one-way": "Give the identical points in exactly one way: survey points with points on the sheet, a file of "
    "control points, a scan that holds control points or a georeference, or, where offered, a saved transformation.",
    "scan-control-ignored": "The scan carries control points, by which QGIS warps it on the screen. They are ignored "
    "here: give the points on the sheet as (column, −row).",
    "scan-warped-on-screen": "QGIS warps this scan on the screen. Layers on the sheet are in (column, −row) all the "
    "same.",
    "own-georeference": "No identical points were given, so the scan's own georeference is used. Nothing checks it.",
    "georeference-ignores-options": "The scan's georeference is used as it is. The options of the fit were ignored.",
    "saved-with-other-axes": "The transformation was saved with other axes ({saved}). x and y follow this run's "
    "setting.",
    "saved-ignores-options": "A saved transformation is used as it is. The options of the fit were ignored.",
    "saved-without-crs": "The transformation was saved without a CRS, and {crs} has other axes or units. Fit again "
    "with that CRS.",
    "survey-system": "Survey: {system}",
    "layer-reading": "The layer was read as {reading}.",
    "arcs-straightened": "Circles do not stay circles under this transformation, so arcs become short lines.",
    "junctions-kept": "T-junctions that were kept joined by a new vertex in the edge: {count}.",
    "vertices-far-out": "{count} of {total} vertices lie far from the identical points, where the fit says little. "
    "Check the layer's CRS and the direction of the transformation.",
    "frame-on-ground": "The frame was read as a polygon on the ground, and carried onto the sheet.",
    "frame-off-sheet": "The frame has no polygon that lies on the sheet.",
    "too-many-cells": "That would be {count:.0f} cells, and at most {limit} are drawn. Choose larger cells.",
    "shrinkage-unknown": "The paper shrinkage needs sheet points in pixels, with the right resolution and nominal "
    "scale.",
    "scan-needed": "This needs the scan of the sheet.",
    "print-needs-resolution": "The scan states no resolution. Give it to get a print that is true to scale.",
    "graticule-in-degrees": "{crs} does not count in degrees, but the graticule does, from the same prime meridian.",
    "grid-scale": "{crs} has the scale {scale:.4g} here.",
    "grid-not-true": "The grid counts in its units, which are no true lengths. For those, choose a grid unit or "
    "another CRS.",
    "grid-not-coordinates": "The squares have their true size in the middle of the sheet, so their values are not "
    "coordinates of that CRS.",
    "spacing-rounded": "The spacing {typed:g}° was taken as {meant}.",
    "grid-without-neat-line": "No neat line was found, so the grid covers the whole scan. You can draw a frame and "
    "give that.",
    "bounds-unreadable": "The bounds '{text}' must be four numbers xmin,xmax,ymin,ymax, each minimum below its "
    "maximum.",
    "result-in-projection": "The result is in the map's own projection. For the survey's, set the CRS of the result.",
    "distortion-averaged": "Scale, rotation and shear are means within a radius of {radius:g}.",
    "error-includes-block": "This sheet is part of a block. Its error includes that of its place in the block.",
    "error-within-block": "This sheet is part of a block, whose adjustment placed its ties. The error is that within "
    "the block: the block's own, which its points state, comes on top.",
    "points-against-neighbours": "These points disagree with their neighbours, and may be false: {points}.",
    "flags-are-distortion": "These flagged points agree with their neighbours, so the map counts their gaps as "
    "distortion: {points}. Spreading the gaps would lessen the error there.",
    "distortion-of-georeference": "Without identical points, the map shows the scan's georeference, and no error.",
    "too-few-for-errors": "The error needs at least {needed} identical points, and was left empty.",
    "bounds-uncalibrated": "{count} identical points show only broad distortion, and are too few to calibrate a 95% "
    "bound, which takes {needed}. The bounds are rough, and assume normal errors.",
    "distortion-from-sample": "The map rests on {some} of the {count} points, drawn by lot.",
    "bounds-validated": "{within} of {count} points that were held back in turn lay within their 95% bound.",
    "positions-on-paper": "The positions on the sheet were taken as lengths on the paper.",
    "positions-in-pixels": "The positions on the sheet are pixels at {dpi:g} dpi.",
    "mean-scale": "Its mean scale is then 1:{scale:.0f}.",
    "verdict-distortion-only": "The distortion is mapped, but nothing tells the error.",
    "verdict-distortion-false": "Do not use this map yet: it contains suspected false points.",
    "verdict-distortion": "Between the identical points, a place taken from this sheet can be trusted to about "
    "{usual:.3s} {unit}, with 95% confidence: to {low:.3s} {unit} at best, and {high:.3s} {unit} at worst.",
    "shrinkage-formula": "Shrinkage is 1 − k / k₀, where k₀ = {dpi:g} dpi / (0.0254 m × {scale:g}). It includes any "
    "scale error of the scanner, and takes the sheet's units to be pixels.",
    "gap-symbols": "v is sheet − fitted, r the redundancy number of each coordinate, and w = |v|·√p / (σ₀√r).",
    "path-or-positions": "a path, or an array of finite positions with two columns",
    "rows-as-in": "a list with as many rows as '{name}', which has {count}",
    "model-similarity": "similarity",
    "model-rigid": "rigid (scale 1)",
    "model-weighted-means": "similarity by Morpurgo's weighted means",
    "model-axis-scales": "rotation and a scale along each sheet axis",
    "model-affine": "affine",
    "gaps-keep-shape": "the survey keeps its shape",
    "gaps-snap": "identical points take their sheet positions",
    "gaps-inverse-distance": "gaps are spread by inverse distance",
    "gaps-multiquadric": "gaps are spread by multiquadric",
    "sheet-reading-automatic": "automatic",
    "sheet-reading-pixels": "pixels; ignore the scan's georeference",
    "sheet-reading-coordinates": "coordinates of the scan's georeference",
    "sheet-reading-coordinates-to-pixels": "coordinates of the scan's georeference; fit in pixels",
    "sheet-reading-pixels-to-coordinates": "pixels; fit in the coordinates of the scan's georeference",
    "sheet-reading-inches": "inches from the lower left corner, as in ArcGIS",
    "sheet-reading-paper-metres": "metres from the lower left corner, as in MapAnalyst",
    "sheet-unit-automatic": "automatic",
    "sheet-unit-metre": "metre",
    "sheet-unit-foot": "foot",
    "sheet-unit-survey-foot": "US survey foot",
    "sheet-unit-inch": "inch",
    "sheet-unit-centimetre": "centimetre",
    "sheet-unit-millimetre": "millimetre",
    "sheet-unit-klafter": "Vienna Klafter (1.896484 m)",
    "grid-unit-survey": "that of the survey",
    "grid-unit-metre": "metre",
    "grid-unit-klafter": "Vienna Klafter (1.896484 m)",
    "grid-unit-foot": "foot",
}
