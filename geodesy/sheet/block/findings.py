"""What a user must know about a block and its result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, indices_by, length
from ...errors import InputError
from ...findings import Finding, error, warning
from ...monitor import Monitor
from ..fit import OTHER_SIZE, located
from ..models import rms
from .adjustment import Adjustment
from .determinacy import DeterminedPart
from .links import ADVICE_ON_TIES
from .model import Block
from .result import BlockFit
from .weights import OTHER_SCALE, differs

_MOST_ADJOINING = 4  # sheets that meet in one point
_HIGH_DILUTION = 20.0
_LARGE_GAPS = 0.05  # of a sheet's radius
_UNEVEN = 1.1  # ratio of a sheet's largest to its smallest scale


def check_ids(block: Block, monitor: Monitor) -> None:
    if len(crowded := np.flatnonzero(block.sheet_counts(block.enabled) > _MOST_ADJOINING)):
        finding = warning("id-on-many-sheets", (block.ids[k] for k in crowded))
        monitor.report(block.with_line(finding.followed_by(ADVICE_ON_TIES)))


def check_rigid_size(adjustment: Adjustment, monitor: Monitor) -> None:
    """Ties between sheets of a very wrong size cannot be adjusted at all, so those are refused."""
    if not adjustment.model.declared.keeps_size:
        return
    sizes, block = adjustment.sizes, adjustment.block
    worst = int(np.argmax(np.abs(np.log(sizes))))
    finding = replace(warning("rigid-size", size=sizes[worst]), subject=block.sheets[worst])
    if differs(sizes, OTHER_SCALE).any() and not block.is_control.all():
        raise InputError(finding.text)
    if abs(sizes[worst] - 1) > OTHER_SIZE:
        monitor.report(finding)


def findings_of(fit: BlockFit, part: DeterminedPart, suspects: Bools, monitor: Monitor) -> Iterator[Finding]:
    """`suspects` are the marks that nothing checks once the flagged ones are out: any of them may be the false one."""
    yield from _false_marks(fit, suspects)
    yield from _reliability(fit, part)
    yield from _shapes(fit, part)
    yield from _folds(fit, monitor)


def _at_marks(finding: Finding, fit: BlockFit, marks: Bools, names: list[str] | None = None) -> Finding:
    """Its sentence names each point with its sheet, or by these `names`."""
    block, rows = fit.block, np.flatnonzero(marks)
    finding = replace(finding, figures={"points": names or [block.mark_name(row) for row in rows.tolist()]})
    return located(finding, rows, [block.ids[k] for k in block.point.tolist()], fit.ground[block.point])


def _at_sheets(code: str, fit: BlockFit, which: Bools) -> Finding:
    """It lies in the middle of the first of these computed sheets."""
    numbers = np.array(list(fit.sheets))[which].tolist()
    east, north = fit.sheets[numbers[0]].outline[1:].mean(axis=0).tolist()
    return replace(warning(code, sheets=[fit.block.sheets[k] for k in numbers]), place=(east, north))


def _false_marks(fit: BlockFit, suspects: Bools) -> Iterator[Finding]:
    block, disabled = fit.block, fit.options.disable_blunders
    if (decided := fit.flagged & ~fit.undecided).any():
        yield _at_marks(warning("false-points-disabled") if disabled else error("false-points"), fit, decided)
    if fit.undecided.any():
        sheets = block.sheet[fit.undecided]
        points, point = np.unique(block.point[fit.undecided], return_inverse=True)
        ties = [
            f"{block.ids[number]} ({' / '.join(block.sheets[k] for k in sheets[rows])})"
            for number, rows in zip(points, indices_by(point, len(points)))
        ]
        finding = _at_marks(warning("false-ties") if disabled else error("false-ties"), fit, fit.undecided, ties)
        yield finding.followed_by(phrase("ties-disabled" if disabled else "ties-still-used"))
    flags, marks = block.sheet_counts(fit.flagged), block.sheet_counts(fit.used | fit.flagged)
    if (everywhere := block.is_control & (flags > 1) & (flags == marks)).any():
        names = [block.ids[k] for k in np.flatnonzero(everywhere)]
        yield _at_marks(warning("false-control-points"), fit, fit.flagged & everywhere[block.point], names)
    if suspects.any():
        yield _at_marks(warning("other-suspects"), fit, suspects)


def _reliability(fit: BlockFit, part: DeterminedPart) -> Iterator[Finding]:
    unchecked = np.zeros(len(fit.used), dtype=bool)
    unchecked[part.marks] = ~part.checked
    if not fit.dof:
        yield warning("no-redundancy-in-fit")
    elif unchecked.any():
        yield _at_marks(warning("unchecked-identical-points"), fit, unchecked)
    if (weak := part.dilution > _HIGH_DILUTION).any():
        yield _at_sheets("sheets-weakly-determined", fit, weak)
    if (unproved := part.adjustment.start.unproved).any():
        yield _at_sheets("sheets-mirror-unproved", fit, unproved)


def _shapes(fit: BlockFit, part: DeterminedPart) -> Iterator[Finding]:
    sheets = list(fit.sheets.values())
    if (mirrored := np.array([sheet.linear.mirrored for sheet in sheets])).any():
        yield _at_sheets("sheets-mirrored", fit, mirrored)
    if (fit.flagged & fit.used).any():
        return
    gaps = np.array([rms(length(fit.gaps[sheet.marks])) for sheet in sheets])
    if (large := gaps > _LARGE_GAPS * part.adjustment.reach).any():
        yield _at_sheets("sheets-large-gaps", fit, large).followed_by(ADVICE_ON_TIES)
    scales = np.linalg.svd([sheet.linear.matrix @ np.linalg.inv(sheet.metric) for sheet in sheets])[1]
    if (uneven := scales[:, 0] > _UNEVEN * scales[:, 1]).any():
        yield _at_sheets("sheets-stretched", fit, uneven)


def _folds(fit: BlockFit, monitor: Monitor) -> Iterator[Finding]:
    folded = np.zeros(len(fit.used), dtype=bool)
    for sheet in fit.sheets.values():
        monitor.check()
        survey = sheet.transformation.survey
        for place in survey[sheet.transformation.folds()]:
            folded[sheet.marks[np.argmin(length(survey[: len(sheet.marks)] - place))]] = True
    if folded.any():
        yield _at_marks(warning("sheet-folded"), fit, folded)
