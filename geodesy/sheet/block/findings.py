"""What a user must know about a block and its result."""

from __future__ import annotations

import numpy as np

from ....messages.language import listing, tr
from ...arrays import Bools, indices_by, length
from ...errors import InputError
from ...monitor import Monitor
from ..fit import OTHER_SIZE
from .adjustment import Adjustment
from .determinacy import DeterminedPart
from .links import advice_on_ids
from .model import Block
from .result import BlockFit
from .weights import OTHER_SCALE, differs

_MOST_ADJOINING = 4  # sheets that meet in one point
_HIGH_DILUTION = 20.0
_LARGE_GAPS = 0.05  # of a sheet's radius
_UNEVEN = 1.1  # ratio of a sheet's largest to its smallest scale
_MOST_NAMED = 15


def warn_of_crowded_ids(block: Block, monitor: Monitor) -> None:
    if len(crowded := np.flatnonzero(block.sheet_counts(block.enabled) > _MOST_ADJOINING)):
        text = tr(
            "These ids stand on more than four sheets, which only overlapping sheets allow: {points}.",
            points=listing(block.ids[k] for k in crowded),
        )
        monitor.warn(f"{text} {advice_on_ids()}")


def check_rigid_size(adjustment: Adjustment, monitor: Monitor) -> None:
    if not adjustment.model.declared.keeps_size:
        return
    sizes = adjustment.sizes
    worst = int(np.argmax(np.abs(np.log(sizes))))
    text = tr(
        "The rigid model keeps the size, but the figure on the sheet is {size:.5g} times as large as in the "
        "survey. Set the unit of the sheet, or choose the similarity.",
        size=sizes[worst],
    )
    if differs(sizes, OTHER_SCALE).any() and not adjustment.block.is_control.all():
        raise InputError(f"{adjustment.block.sheets[worst]}: {text}")
    if abs(sizes[worst] - 1) > OTHER_SIZE:
        monitor.warn(f"{adjustment.block.sheets[worst]}: {text}")


def warn_of_result(fit: BlockFit, determined: DeterminedPart, rivals: Bools, monitor: Monitor) -> None:
    """`rivals` are the marks that nothing checks once the flagged ones are out: any of them may be the false one."""
    _warn_of_false_marks(fit, rivals, monitor)
    _warn_of_hold(fit, determined, monitor)
    _warn_of_shapes(fit, determined, monitor)


def _marks(block: Block, marks: Bools) -> str:
    rows = np.flatnonzero(marks).tolist()
    return listing((f"{block.ids[block.point[k]]} ({block.sheets[block.sheet[k]]})" for k in rows), _MOST_NAMED)


def _sheets(determined: DeterminedPart, which: Bools) -> str:
    return listing(np.array(determined.adjustment.block.sheets, dtype=object)[which], _MOST_NAMED)


def _warn_of_false_marks(fit: BlockFit, rivals: Bools, monitor: Monitor) -> None:
    block, decided, disabled = fit.block, fit.flagged & ~fit.undecided, fit.options.disable_blunders
    if decided.any() and disabled:
        monitor.warn(tr("Disabled as false identical points: {points}.", points=_marks(block, decided)))
    elif decided.any():
        monitor.warn(
            tr(
                "Suspected false identical points, still in the fit: {points}. Correct or disable them, and run again.",
                points=_marks(block, decided),
            )
        )
    if fit.undecided.any():
        sheets = block.sheet[fit.undecided]
        points, point = np.unique(block.point[fit.undecided], return_inverse=True)
        ties = (
            f"{block.ids[number]} ({' / '.join(block.sheets[k] for k in sheets[rows])})"
            for number, rows in zip(points, indices_by(point, len(points)))
        )
        text = tr(
            "These ties are false, but it is undecidable on which of their sheets: {points}.",
            points=listing(ties, _MOST_NAMED),
        )
        then = tr("They were disabled on all of them.") if disabled else tr("They are still in the fit. Check them.")
        monitor.warn(f"{text} {then}")
    flags, marks = block.sheet_counts(fit.flagged), block.sheet_counts(fit.used | fit.flagged)
    if len(everywhere := np.flatnonzero(block.is_control & (flags > 1) & (flags == marks))):
        monitor.warn(
            tr(
                "These control points miss on all their sheets, so check them in the survey: {points}.",
                points=listing(block.ids[k] for k in everywhere),
            )
        )
    if rivals.any():
        monitor.warn(
            tr(
                "Too few points check each other there: in place of a flagged point, one of these may be false: "
                "{points}.",
                points=_marks(block, rivals),
            )
        )


def _warn_of_hold(fit: BlockFit, determined: DeterminedPart, monitor: Monitor) -> None:
    unchecked = np.zeros(len(fit.used), dtype=bool)
    unchecked[determined.marks] = ~determined.checked
    if not fit.dof:
        monitor.warn(tr("There are just enough identical points for this model, so a false one cannot show."))
    elif unchecked.any():
        monitor.warn(
            tr(
                "Nothing checks these points, so a false one cannot show: {points}.",
                points=_marks(fit.block, unchecked),
            )
        )
    if (weak := determined.dilution > _HIGH_DILUTION).any():
        monitor.warn(
            tr(
                "These sheets are only weakly held, and unreliable away from their points: {sheets}. Add control "
                "points or ties far from the present ones.",
                sheets=_sheets(determined, weak),
            )
        )
    if (unproved := determined.adjustment.start.unproved).any():
        monitor.warn(
            tr(
                "The points that hold these sheets lie on one line, so a mirror image could not be recognised: "
                "{sheets}.",
                sheets=_sheets(determined, unproved),
            )
        )


def _warn_of_shapes(fit: BlockFit, determined: DeterminedPart, monitor: Monitor) -> None:
    block, sheets = fit.block, list(fit.sheets.values())
    if (mirrored := np.array([sheet.linear.mirrored for sheet in sheets])).any():
        monitor.warn(
            tr(
                "These sheets are mirror images of the survey, and were fitted as such: {sheets}. Usually rows were "
                "counted downwards, or x and y are swapped on one side.",
                sheets=_sheets(determined, mirrored),
            )
        )
    if not (fit.flagged & fit.used).any():
        gaps = np.array([np.sqrt(np.mean(length(fit.gaps[sheet.marks]) ** 2)) for sheet in sheets])
        if (large := gaps > _LARGE_GAPS * determined.adjustment.reach).any():
            text = tr("The gaps are very large on these sheets: {sheets}.", sheets=_sheets(determined, large))
            monitor.warn(f"{text} {advice_on_ids()}")
        scales = np.linalg.svd([sheet.linear.matrix @ np.linalg.inv(sheet.metric) for sheet in sheets])[1]
        if (uneven := scales[:, 0] > _UNEVEN * scales[:, 1]).any():
            monitor.warn(
                tr(
                    "These sheets come out over a tenth longer in one direction than in another: {sheets}. Check "
                    "their points.",
                    sheets=_sheets(determined, uneven),
                )
            )
    folded = np.zeros(len(fit.used), dtype=bool)
    for sheet in sheets:
        monitor.check()
        survey = sheet.transformation.survey
        for place in survey[sheet.transformation.folds()]:
            folded[sheet.marks[np.argmin(length(survey[: len(sheet.marks)] - place))]] = True
    if folded.any():
        monitor.warn(
            tr("The spread gaps fold the sheet over near {points}. Check these points.", points=_marks(block, folded))
        )
