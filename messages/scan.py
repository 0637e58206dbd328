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
}
