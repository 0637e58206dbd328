"""The weight of each mark: by its sigmas, or alike on all sheets that have about the same unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....messages.language import listing, tr
from ...arrays import Bools, Floats
from ...errors import InputError
from ...monitor import Monitor
from .determinacy import DeterminedPart
from .model import Block

OTHER_SCALE = 1.25  # times the usual scale: no paper shrinks so much
_OTHER_UNIT = 6.0  # A series has sheets at twice and four times its scale. Millimetres and pixels differ by more.


class MarkWeights(NamedTuple):
    weight: Floats  # of each mark of the whole block
    of_unit: Floats  # the part of it that only converts its sheet's unit
    stated: bool  # the weights are 1/σ²


def usual_scale(scales: Floats) -> float:
    """That of a real sheet, also where there are two units."""
    return float(np.sort(scales)[len(scales) // 2])


def differs(ratio: Floats, factor: float) -> Bools:
    return np.abs(np.log(ratio)) > np.log(factor)


def mark_weights(block: Block, determined: DeterminedPart, monitor: Monitor) -> MarkWeights:
    adjustment, ones = determined.adjustment, np.ones(len(block.xy))
    scales = np.full(len(block.sheets), usual := usual_scale(adjustment.start.scale))
    scales[determined.sheets] = adjustment.start.scale
    survey_sigma = block.survey_sigma
    if survey_sigma is not None and block.sheet_sigma is None and not adjustment.block.is_control.all():
        monitor.warn(tr("The survey's sigmas were not used, because the ties have none. Give the sheet points sigmas."))
        survey_sigma = None
    if survey_sigma is None and block.sheet_sigma is None:
        of_unit = _unit_weights(block, scales / usual, monitor)[block.sheet]
        return MarkWeights(of_unit, of_unit, False)
    variance = 0 * ones if block.sheet_sigma is None else np.nan_to_num(block.sheet_sigma) ** 2
    if survey_sigma is not None:
        area = np.abs(np.linalg.det(block.metric_at(block.survey)))
        variance += (np.nan_to_num(survey_sigma) ** 2 / area)[block.point] * scales[block.sheet] ** 2
    for mark in np.flatnonzero(determined.marks & ~(variance > 1e-30))[:1].tolist():
        name = f"{block.ids[block.point[mark]]} ({block.sheets[block.sheet[mark]]})"
        raise InputError(tr("The identical point {id} needs a sigma greater than zero, as others have one.", id=name))
    return MarkWeights(1 / np.where(variance > 0, variance, variance[determined.marks].mean()), ones, True)


def _unit_weights(block: Block, ratio: Floats, monitor: Monitor) -> Floats:
    names, other_unit = np.array(block.sheets, dtype=object), differs(ratio, _OTHER_UNIT)
    if other_unit.any():
        monitor.warn(
            tr(
                "These sheets seem to be in another unit than the rest: {sheets}. Their gaps count as if they had the "
                "usual scale of the block. A column 'sigma' sets other weights.",
                sheets=listing(names[other_unit]),
            )
        )
    if (other_scale := differs(ratio, OTHER_SCALE) & ~other_unit).any():
        monitor.warn(
            tr(
                "These sheets have another scale or resolution than the rest: {sheets}. A sheet unit counts the same "
                "on all of them. A column 'sigma' sets other weights.",
                sheets=listing(names[other_scale]),
            )
        )
    return np.where(other_unit, ratio**-2, 1)
