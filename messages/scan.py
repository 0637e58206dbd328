"""The sentences about a scan."""

SENTENCES: dict[str, str] = {
    "match-point-count": "Matching needs between {fewest} and {most} points on each side.",
    "no-match": "No match stands out from chance. Check that the marks and the survey cover the same ground.",
    "ambiguous-match": "The match is ambiguous: the pattern is regular, and several matches fit about equally well "
    "({first} and {second} pairs). Add marks that break the pattern, or name a few by hand.",
    "match-without-pairs": "The pattern matches, but nearly every mark has two partners about equally near.",
    "no-ink": "No lines were found on the scan. It must show dark ink on light paper.",
    "too-few-corners": "The lines of the survey fit the sheet, but only {count} of their corners are drawn on it. "
    "Pick the identical points by hand.",
    "too-few-lines": "The survey has too few lines, or none near the hint points.",
    "survey-too-large": "The survey is too large to be searched. Select the part around the sheet, give the "
    "resolution and the nominal scale, or give a hint point.",
    "lines-fit-twice": "No placement stands out: the best scores {best:.1f}, and another, {distance:.0f} m away and "
    "turned by {turn:.0f}°, scores {rival:.1f}. The lots are regular, or this is other ground.",
    "lines-contradict-hints": "The lines fit clearly better {distance:.0f} m from where the hint points put the sheet.",
    "placed-by-hints-only": "The lines fit about as well {distance:.0f} m away, so the placement is only as right as "
    "the hint points.",
    "advice-check-hints": "Check that each hint point is the same place on the sheet and in the survey.",
    "advice-same-ground": "Check that both cover the same ground, and that neither is a mirror image.",
    "advice-check-scale": "Check the resolution and the nominal scale, or leave the scale empty.",
    "advice-hints-apart": "Hint points that lie further apart would settle it.",
    "advice-second-hint": "A second hint point would settle it.",
    "advice-hints": "One or two hint points would settle it.",
    "too-few-marks": "Only {count} marks were found on the scan. Give a survey of lines or parcels.",
    "survey-point-count": "The survey must have between {fewest} and {most} points, but has {count}.",
    "marks-at-other-scale": "The marks match at {ratio:.2f} times the size that the resolution and the nominal scale "
    "give. Check those two, and the overlay in the report.",
    "marks-fit-twice": "No placement stands out: the marks form a regular pattern, and fit the survey in several ways.",
    "marks-mirrored": "The marks match the mirror image of the survey. Are its x and y swapped?",
    "marks-do-not-fit": "No placement fits: the pattern of the survey's points is not among the {count} marks found "
    "on the scan.",
    "lines-do-not-fit": "No placement fits: the lines of the survey lie on the ink hardly more often than by chance.",
    "advice-give-lines": "If the sheet shows no marks for them, give a survey of lines or parcels.",
    "scan-reading": "The points on the sheet were read as {reading}.",
    "fitted-in-pixels": "The fit is made in the scan's pixels. Its georeference only places the output layers on it.",
    "paper-needs-resolution": "Inches or metres on the paper need the right resolution of the scan.",
    "scan-lacks-georeference": "The scan has no georeference, so the points cannot be in its coordinates.",
    "other-image-size": "The points were picked on an image of {width:g} × {height:g} pixels, but the scan has "
    "{columns} × {rows}.",
    "unless-cropped": "Unless it was only cropped at the right or the bottom, the result is wrong.",
    "scaled-to-scan": "They were scaled to it.",
    "georeference-kept": "The points fit better through the scan's georeference than in its pixels, so it was kept.",
    "georeference-undecided": "The scan's georeference stretches it unevenly, and the points cannot tell whether "
    "rightly. It was {decision}. To change that, set what the positions on the scan are.",
    "scan-already-warped": "The scan is already georeferenced by these very points: their pixels belong to the image "
    "before it was warped. Applied once more, they would move it by up to {distance:.0f} pixels, so it was left "
    "where it lies. To fit it anew, give the original scan.",
    "scan-moved": "The scan is already georeferenced, and the fit moves it by up to {distance:.4g} m ({pixels:.0f} "
    "pixels).",
    "advice-original-scan": "If the points were picked before it was warped, give the original scan.",
    "saved-mirrored": "The transformation is a mirror image. Unless the scan is one too, the result is wrong: fit "
    "again with the scan given.",
    "saved-in-pixels": "The transformation is in pixels, so the scan's own georeference was ignored.",
    "points-not-on-scan": "The points on the sheet do not lie on the scan, which runs from x {left:.10g} to "
    "{right:.10g} and from y {bottom:.10g} to {top:.10g}. Is it the right scan? Rows count as negative y.",
    "reading-ambiguous": "The points on the sheet were read as {taken}. As {other} they would lie on the scan too, "
    "up to {distance:.1f} pixels away. If that is meant, set what the positions on the scan are.",
    "points-off-scan": "These points lie off the scan of {width} × {height} pixels: {points:15}. Were the points "
    "picked on a larger copy, or before the scan was cropped? Then the result is wrong.",
    "points-in-a-corner": "The points cover only a small part of the scan. Were they picked on a smaller copy, or "
    "are they in another unit? Then the result is wrong.",
    "resolution-not-stored": "{name} cannot store the resolution. Print it at {dpi:g} dpi to keep the scale.",
    "scan-is-negative": "The scan shows light lines on a dark ground, and was read as a negative.",
    "raster-too-large": "The result would have {width} × {height} pixels. Choose a CRS that suits the sheet, or clip "
    "it to a frame.",
    "too-many-vertices": "{table} has more than {limit} million vertices. Select the part around the sheet.",
    "match-mirrored": "The marks match the mirror image of the survey. Were rows counted downwards?",
    "marks-with-two-partners": "These marks were left out, as two partners are about equally near: {points}.",
    "verdict-match": "{count} of {total} marks have a partner. Unrelated points would match this well once in "
    "10^{power:.0f} tries.",
    "verdict-marks": "Marks found: {count}. Some may be letters; a match with the survey tells.",
    "verdict-placed": "The sheet is placed, on {count} identical points with a mean gap of {gap:.2s} {unit}.",
    "no-neat-line": "No neat line was found.",
    "no-marks": "No marks were found. They must be 2 to 25 pixels in radius, and clearly darker than the paper.",
    "oblong-pixels": "The scan states {across:g} × {down:g} dpi. Resample it to square pixels.",
    "stated-resolution": "The scan states a resolution of {dpi:g} dpi.",
    "nominal-scale-unused": "The scan states no resolution that can be trusted, so the nominal scale was not used.",
    "frame-empty": "The frame is empty, so the whole scan is searched.",
    "hints-off-scan": "The hint points do not lie on the scan, which has {width} × {height} pixels. Draw them on the "
    "scan, and put their place in the survey into the columns 'east' and 'north'.",
    "hints-too-close": "The hint points lie too close together. Give only one, or two that are far apart.",
    "no-hint-points": "{file} has no rows.",
    "no-rival": "No other placement stands out from chance.",
    "margin-in-pairs": "Its margin over the best rival is {best} pairs to {rival}.",
    "share-on-ink": "{share:.0f}% of the survey's lines within the drawing lie on ink.",
    "margin-in-score": "Its margin over the best rival is {ratio:.2f}: a score of {best:.1f} to {rival:.1f}.",
}
