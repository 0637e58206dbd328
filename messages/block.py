"""The sentences about a block of sheets."""

SENTENCES: dict[str, str] = {
    "false-points-forced-out": "The block cannot be adjusted with its false points in it, so they were disabled.",
    "no-sheet-determined": "No sheet can be computed.",
    "sheets-without-control": "These sheets hang on nothing, and were not computed: {sheets:40}. They have no "
    "control point, and no tie leads to one.",
    "advice-two-points": "Each needs at least two points that are held and lie well apart.",
    "advice-off-the-line": "Collinear points, such as the ties along one edge, leave the scale across them open. Add "
    "control points off that line, or choose the similarity.",
    "sheets-undetermined": "These sheets hang on too little for the model '{model}', and were not computed: "
    "{sheets:40}.",
    "advice-on-ties": "An id on several sheets is a tie. If each sheet is numbered on its own, put the sheet's name "
    "in front of every id that is neither a tie nor a control point.",
    "id-on-many-sheets": "These ids stand on more than four sheets, which only overlapping sheets allow: {points}.",
    "false-ties": "These ties are false, but it is undecidable on which of their sheets: {points:15}.",
    "ties-disabled": "They were disabled on all of them.",
    "ties-still-used": "They are still in the fit. Check them.",
    "false-control-points": "These control points miss on all their sheets, so check them in the survey: {points}.",
    "other-suspects": "Too few points check each other there: in place of a flagged point, one of these may be "
    "false: {points:15}.",
    "sheets-weakly-determined": "These sheets are only weakly held, and unreliable away from their points: "
    "{sheets:15}. Add control points or ties far from the present ones.",
    "sheets-mirror-unproved": "The points that hold these sheets lie on one line, so a mirror image could not be "
    "recognised: {sheets:15}.",
    "sheets-mirrored": "These sheets are mirror images of the survey, and were fitted as such: {sheets:15}. Usually "
    "rows were counted downwards, or x and y are swapped on one side.",
    "sheets-large-gaps": "The gaps are very large on these sheets: {sheets:15}.",
    "sheets-stretched": "These sheets come out over a tenth longer in one direction than in another: {sheets:15}. "
    "Check their points.",
    "survey-sigmas-unused": "The survey's sigmas were not used, because the ties have none. Give the sheet points "
    "sigmas.",
    "sheets-in-other-unit": "These sheets seem to be in another unit than the rest: {sheets}. Their gaps count as if "
    "they had the usual scale of the block. A column 'sigma' sets other weights.",
    "sheets-at-other-scale": "These sheets have another scale or resolution than the rest: {sheets}. A sheet unit "
    "counts the same on all of them. A column 'sigma' sets other weights.",
    "block-contradicts-itself": "The block cannot be adjusted: too many of its points contradict each other.",
    "ids-are-no-ties": "The sheets {first} and {second} share the ids {points}, but these points have no shape in "
    "common.",
    "block-not-one-way": "Give either the survey points with the points on the sheets, or a folder of .points files.",
    "block-without-control": "{survey} and {sheet} have no id in common, so the block has no control point.",
    "files-without-control": "No file in {folder} has a control point. Give the survey points too.",
    "files-without-crs": "These files state no CRS, and were taken to be in {crs}: {names}.",
    "sheet-file-unreadable": "{cause} The sheet {sheet} is left out.",
    "stale-files-renamed": "These files in {folder} are not of this block, and were renamed to end in .old: {names}.",
    "sheets-without-scan": "In {folder}, no scan is named after these sheets: {sheets}. Its scans are: {scans}.",
    "frames-without-sheet": "These frames belong to no sheet with a scan: {sheets}.",
    "sheets-without-neat-line": "No neat line was found on these sheets: {sheets}. They lie beneath the others, with "
    "their margins. You can draw their frames and give those.",
    "sheets-in-two-systems": "The sheets {first} and {second} were fitted in different systems.",
    "points-on-blank-paper": "{count} of its {total} points lie on blank paper in {name}. Is that the scan on which "
    "they were picked? If not, the mosaic is wrong.",
    "sheets-covered": "Other sheets cover more than a tenth of these: {sheets}.",
    "vrt-needs-sheets": "Keep the VRT together with its sheets: {names:3}.",
    "verdict-mosaic": "Sheets in the mosaic: {count}. Clipped to their frame: {clipped}.",
    "verdict-block": "{count} of {total} sheets are fitted. They place a point to about {error:.2s} {unit} on the "
    "ground, and to {worst:.2s} {unit} on the weakest sheet.",
}
