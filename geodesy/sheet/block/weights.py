"""The weight of each mark: by its sigmas, or alike on all sheets that have about the same unit."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats
from ...errors import refusal
from ...findings import warning
from ...monitor import Monitor
from .determinacy import DeterminedPart
from .model import Block

OTHER_SCALE = 1.25  # times the usual scale: no paper shrinks so much
_OTHER_UNIT = 6.0  # A series has sheets at twice and four times its scale. Millimetres and pixels differ by more.


def usual_scale(scales: Floats) -> float:
    """That of a real sheet, also where there are two units."""
    return float(np.sort(scales)[len(scales) // 2])


def differs(ratio: Floats, factor: float) -> Bools:
    return np.abs(np.log(ratio)) > np.log(factor)


def mark_weights(block: Block, determined: DeterminedPart, monitor: Monitor) -> tuple[Floats, bool]:
    """Of each mark of the whole block, and whether they are 1/σ². If not, they only convert the sheets' units."""
    adjustment, survey_sigma = determined.adjustment, block.survey_sigma
    scales = np.full(len(block.sheets), usual := usual_scale(adjustment.start.scale))
    scales[determined.sheets] = adjustment.start.scale
    if survey_sigma is not None and block.sheet_sigma is None and not adjustment.block.is_control.all():
        monitor.report(warning("survey-sigmas-unused"))
        survey_sigma = None
    if survey_sigma is None and block.sheet_sigma is None:
        names = np.array(block.sheets, dtype=object)
        other_unit = differs(scales / usual, _OTHER_UNIT)
        if other_unit.any():
            monitor.report(warning("sheets-in-other-unit", sheets=names[other_unit].tolist()))
        if (other_scale := differs(scales / usual, OTHER_SCALE) & ~other_unit).any():
            monitor.report(warning("sheets-at-other-scale", sheets=names[other_scale].tolist()))
        return np.where(other_unit, (scales / usual) ** -2, 1)[block.sheet], False
    variance = np.zeros(len(block.xy)) if block.sheet_sigma is None else np.nan_to_num(block.sheet_sigma) ** 2
    if survey_sigma is not None:
        area = np.abs(np.linalg.det(block.metric_at(block.survey)))
        variance += (np.nan_to_num(survey_sigma) ** 2 / area)[block.point] * scales[block.sheet] ** 2
    for mark in np.flatnonzero(determined.marks & ~(variance > 1e-30))[:1].tolist():
        raise refusal("identical-point-lacks-sigma", id=block.mark_name(mark))
    return 1 / np.where(variance > 0, variance, variance[determined.marks].mean()), True
