"""A scan as the ground of a plot."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.scan.filters import halved
from ..plot import Plot

_MOST_PIXELS = 1700  # across a picture
_FADED = 0.7


def scan_plot(darkness: np.ndarray, factor: int, window: Floats | None = None) -> Plot:
    """In pixels of the scan, of which `factor` make one of `darkness`. It shows the `window`, or else all."""
    whole = np.array([(0, 0), (darkness.shape[1], -len(darkness))]) * float(factor)
    plot = Plot(whole if window is None else window, most_height=760, margin=0 if window is None else 30)
    while plot.width / plot.scale / factor > _MOST_PIXELS and min(darkness.shape) > 1:
        darkness, factor = halved(darkness), 2 * factor
    # Sixteen greys, and no grain of the paper, keep the page small.
    ink = np.clip(darkness - np.median(darkness[::4, ::4]), 0, 255) * _FADED
    plot.image(255 - ink.astype(np.uint8) // 12 * 12, factor)
    return plot
