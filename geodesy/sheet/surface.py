"""A smooth surface through the gaps of a fit, which tells distortion from the noise of single points.

It is a smoothing spline with an affine trend, read as kriging. How much it smooths is not chosen but averaged, each
degree weighted by its likelihood, so that few points do not pass for certainty.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, heading, length
from .models import extent_of
from .spreading import in_chunks, squared_distances

TREND_TERMS = 3
_NOISES = 10.0 ** np.arange(-8, 2.1, 0.5)  # a point's own variance, against a bend of 1 across the whole figure
_STEP = 1e-5  # of the figure, for slopes
_ON_RIM = 24  # places
_TINY = 1e-30


class Estimate(NamedTuple):
    value: Floats  # (n, 2)
    variance: Floats  # of each coordinate of a new point there, its own noise included


def _bend(first: Floats, second: Floats) -> Floats:
    """The thin plate's r²·log r."""
    squares = squared_distances(first, second)
    return squares * np.log(np.maximum(squares, _TINY)) / 2


def _trend(xy: Floats) -> Floats:
    return np.column_stack([np.ones(len(xy)), xy])


def _shares(log_determinants: Floats, squares: Floats, contrasts: int) -> Floats:
    """The likelihoods of the degrees of smoothing, along the last axis, with a sum of 1."""
    logs = -log_determinants - contrasts * np.log(np.maximum(squares, _TINY))
    shares = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return shares / shares.sum(axis=-1, keepdims=True)


def _mixed(values: Floats, variances: Floats, shares: Floats) -> Estimate:
    """From (n, degrees, 2) and (n, degrees). Where the degrees disagree, that is uncertainty too."""
    mean = (values * shares[..., None]).sum(axis=1)
    return Estimate(mean, ((variances + length(values - mean[:, None]) ** 2 / 2) * shares).sum(axis=1))


class Surface:
    """Needs three points that are not on one line. Its variances need four."""

    def __init__(self, xy: Floats, gaps: Floats) -> None:
        self._centre, self._size = xy.mean(axis=0), extent_of(xy)
        self._xy, self._gaps = self._reduced(xy), gaps
        self.contrasts = len(xy) - TREND_TERMS
        self._bends = _bend(self._xy, self._xy)
        self._to_trend = np.linalg.pinv(_trend(self._xy))
        free = np.linalg.qr(_trend(self._xy), mode="complete")[0][:, TREND_TERMS:]
        sizes, modes = np.linalg.eigh(free.T @ self._bends @ free)
        self._modes = free @ modes
        self._inverse = 1 / (np.maximum(sizes, 0)[:, None] + _NOISES)  # (modes, degrees)
        self._amounts = self._modes.T @ gaps
        self._squares = length(self._amounts) ** 2 @ self._inverse
        self._log_determinants = -np.log(self._inverse).sum(axis=0)
        self._shares = _shares(self._log_determinants, self._squares, self.contrasts)
        self._heights = self._modes @ (self._amounts * (self._inverse @ self._shares)[:, None])
        self._plane = self._to_trend @ (gaps - self._bends @ self._heights)

    def _reduced(self, xy: Floats) -> Floats:
        return (xy - self._centre) / self._size

    def at(self, xy: Floats) -> Floats:
        chunks = in_chunks(self._reduced(xy), len(self._xy))
        return np.concatenate([_bend(part, self._xy) @ self._heights + _trend(part) @ self._plane for part in chunks])

    def slopes(self, xy: Floats, radius: float = 0.0) -> Floats:
        """(n, 2, 2): the change of the gap with east and with north. Its mean over a disc follows from the rim."""
        count, step = (_ON_RIM, radius) if radius else (4, _STEP * self._size)
        ways = heading(np.arange(count) * 2 * np.pi / count)
        total = np.zeros((len(xy), 2, 2))
        for way in ways:
            total += self.at(xy + step * way)[..., None] * way
        return 2 * total / (count * step)

    def estimate(self, xy: Floats) -> Estimate:
        of_trend = self._to_trend @ self._bends
        parts = []
        for part in in_chunks(self._reduced(xy), len(self._xy)):
            bends, trend = _bend(part, self._xy), _trend(part)
            plain, passed_on = trend @ self._to_trend, trend @ of_trend
            loads = (bends - passed_on) @ self._modes
            bent = ((passed_on - 2 * bends) * plain).sum(axis=1)[:, None] - loads**2 @ self._inverse
            cofactors = np.maximum(bent + np.outer(1 + (plain**2).sum(axis=1), _NOISES), _NOISES)
            values = np.stack([(loads * amounts) @ self._inverse for amounts in self._amounts.T], axis=2)
            variances = cofactors * self._squares / (2 * self.contrasts)
            parts.append(_mixed(values + (plain @ self._gaps)[:, None], variances, self._shares[None]))
        return Estimate(*map(np.concatenate, zip(*parts)))

    def left_out(self) -> Estimate:
        """Each point's gap less what a surface without it predicts, and the variance expected there. Needs five."""
        weights = np.maximum(self._modes**2 @ self._inverse, _TINY)
        misses = np.stack([(self._modes * amounts) @ self._inverse for amounts in self._amounts.T], axis=2)
        misses /= weights[..., None]
        squares = np.maximum(self._squares - length(misses) ** 2 * weights, _TINY)
        shares = _shares(self._log_determinants + np.log(weights), squares, self.contrasts - 1)
        return _mixed(misses, squares / (2 * (self.contrasts - 1)) / weights, shares)

    def standardised_squares(self) -> Floats:
        """(n, n): in row i the standardised squared misses of the others, once i is gone too.

        The diagonal holds each point's own, with all others there.
        """
        weights = (self._modes * (self._inverse @ self._shares)) @ self._modes.T
        own = np.maximum(weights.diagonal(), _TINY)
        passed_on = weights / own[:, None]
        misses = self._heights - passed_on[..., None] * self._heights[:, None]
        squares = length(misses) ** 2 / np.maximum(own - passed_on * weights, 1e-9 * own)
        np.fill_diagonal(squares, length(self._heights) ** 2 / own)
        return squares
