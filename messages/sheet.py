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
}
