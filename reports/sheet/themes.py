"""The four maps of a sheet's distortion: their round levels, words and colours, for layers and reports alike."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Floats, round_value
from ...messages.language import tr
from ..palette import BLUE

_RISING = ("#fffde7", "#fed976", "#fd8d3c", "#b8420f", "#5c1f06")
_TWO_WAY = (BLUE, "#9ccbe6", "#f7f7f7", "#f5cf87", "#b86e00")
_FEWEST_STEPS = 5
_ROUND = np.array([1, 1.5, 2, 3, 5, 7])
_WIDE_RANGE = 4  # from this ratio on, the levels of the error grow by factors
_MOST_LEVELS = 12
_FINEST_ANGLE, _FINEST_SCALE, _FINEST_LENGTH = 0.01, 2e-4, 0.001  # degrees, a ratio, survey units: no sheet shows less
_SHOWN = (0.01, 0.99)  # quantiles; a fold must not take all the colours


class Theme(NamedTuple):
    field: str
    title: str
    levels: list[float]  # ascending, in the unit of the field
    labels: list[str]
    colours: list[str]  # below, between and above the levels

    @property
    def legend(self) -> list[str]:
        if not self.labels:
            return [tr("the same all over")]
        between = [f"{low} … {high}" for low, high in zip(self.labels, self.labels[1:])]
        return [f"… {self.labels[0]}", *between, f"{self.labels[-1]} …"]


def error_theme(bounds: Floats, unit: str) -> Theme:
    low, high = np.maximum(np.quantile(bounds, _SHOWN), _FINEST_LENGTH).tolist()
    levels = _levels(bounds, _FINEST_LENGTH)
    if high > _WIDE_RANGE * low:
        levels = np.outer(10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high)), _ROUND).ravel()
        levels = levels[(levels > low) & (levels < high)]
        levels = levels[:: math.ceil(len(levels) / _MOST_LEVELS)]
    labels = [f"{level:g} {unit}" for level in levels]
    colours = _blend(_RISING, np.linspace(0, 1, len(levels) + 1))
    return Theme("error95", tr("Error, 95% bound"), levels.tolist(), labels, colours)


def scale_theme(scales: Floats, mean: float, at_full_size: float | None) -> Theme:
    """`at_full_size` is the scale that a drawing at 1:1 would have. Without it, levels are per cent of the mean."""
    if at_full_size:
        shown = _levels(at_full_size / scales, _FINEST_SCALE * at_full_size / mean)[::-1]
        levels = at_full_size / shown
        labels = [f"1:{level:.10g}" for level in shown]
    else:
        shown = _levels(100 * (scales / mean - 1), 100 * _FINEST_SCALE)
        levels = mean * (1 + shown / 100)
        labels = [f"{level:+g} %" if level else "0 %" for level in shown]
    return Theme("scale", tr("Local scale"), levels.tolist(), labels, _two_way(levels, mean))


def angle_theme(field: str, title: str, degrees: Floats, middle: float) -> Theme:
    levels = _levels(degrees, _FINEST_ANGLE)
    return Theme(field, title, levels.tolist(), [f"{level:g}°" for level in levels], _two_way(levels, middle))


def _levels(values: Floats, finest: float) -> Floats:
    low, high = np.quantile(values, _SHOWN).tolist()
    if high - low < finest:
        return np.zeros(0)
    step = round_value(max((high - low) / _FEWEST_STEPS, finest))
    return np.arange(math.floor(low / step) + 1, math.ceil(high / step)) * step


def _two_way(levels: Floats, middle: float) -> list[str]:
    if len(levels) < 2:
        return _blend(_TWO_WAY, np.array([0.35, 0.65] if len(levels) else [0.5]))
    edges = np.concatenate([[2 * levels[0] - levels[1]], levels, [2 * levels[-1] - levels[-2]]])
    offsets = (edges[1:] + edges[:-1]) / 2 - middle
    return _blend(_TWO_WAY, 0.5 + offsets / np.abs(offsets).max() / 2)


def _blend(stops: Sequence[str], shares: Floats) -> list[str]:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    mixed = np.array([np.interp(shares, np.linspace(0, 1, len(stops)), channel) for channel in channels])
    return ["#" + bytes(colour).hex() for colour in mixed.T.round().astype(int).tolist()]
