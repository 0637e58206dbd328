"""A scan as the ground of a plot."""

from __future__ import annotations

import numpy as np

from ...formats.frame import Frame
from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.scan.filters import halved
from ...messages.language import tr
from ..filing import current_filing
from ..plot import Plot

_MOST_PIXELS = 1700  # across a picture
_FADED = 0.7
_BEHIND = 0.6  # paler still, behind arrows
_SHARPNESS = 2  # pixels of a backdrop across one of the plot
_NODES = 17  # each way, between which a change of projection is linear enough


def scan_plot(darkness: np.ndarray, factor: int, window: Floats | None = None) -> Plot:
    """In pixels of the scan, of which `factor` make one of `darkness`. It shows the `window`, or else all."""
    whole = np.array([(0, 0), (darkness.shape[1], -len(darkness))]) * float(factor)
    plot = Plot(whole if window is None else window, most_height=760, margin=0 if window is None else 30)
    while plot.width / plot.scale / factor > _MOST_PIXELS and min(darkness.shape) > 1:
        darkness, factor = halved(darkness), 2 * factor
    plot.image(_greys(darkness - np.median(darkness[::4, ::4])), factor)
    return plot


def add_scan(plot: Plot, sheet: Frame) -> str:
    """Lays the run's scan, if it has one, under a plot in the sheet's system. Returns what the caption must add."""
    if (backdrop := current_filing().backdrop) is None:
        return ""
    size = round(plot.height * _SHARPNESS), round(plot.width * _SHARPNESS)
    try:
        plot.backdrop(_greys(backdrop(sheet, plot.lattice(_NODES), size) * _BEHIND))
    except InputError as error:  # The fit stands without the picture.
        return " " + tr("The scan cannot be shown: {cause}", cause=error)
    return ""


def _greys(ink: np.ndarray) -> np.ndarray:
    """Sixteen greys, and no grain of the paper, keep the page small."""
    return 255 - (np.clip(ink, 0, 255) * _FADED).astype(np.uint8) // 12 * 12
