"""Which sheets may be mirror images, as those are whose rows were counted downwards."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Complexes, Floats, Ints
from ..false_points import decisive_ratio
from .links import GROSS, Links
from .model import mean_by

_ROUNDING = 1e-14  # of a mean square gap in units of the radius
_CLEAR_SIDE = 0.1  # how far from a seam the middle of a sheet must lie, in units of the seam's radius


class Evidence(IntEnum):
    """Ties along a straight edge fit a mirror image just as well. Then the sheets should lie on its two sides."""

    NONE = 0
    SIDES_OF_TWO_POINTS = 1
    SIDES_OF_AN_EDGE = 2
    SHAPE = 3


class Handedness(NamedTuple):
    mirrored: Bools  # of each sheet
    proved: Bools  # by some sheet's control points; the others are only right among themselves


def readings(links: Links, kept: Bools, middles: Complexes) -> list[Handedness]:
    """The different ways of reading the evidence, the likeliest first. `middles` are those of the sheets."""
    evidence, opposite = _evidence(links, kept, middles)
    found: list[Handedness] = []
    for least in (Evidence.SIDES_OF_AN_EDGE, Evidence.SHAPE, Evidence.SIDES_OF_TWO_POINTS):
        counts = evidence >= least
        reading = _passed_on(links, evidence * counts, opposite & counts)
        if not any(np.array_equal(reading.mirrored, other.mirrored) for other in found):
            found.append(reading)
    return found


def _evidence(links: Links, kept: Bools, middles: Complexes) -> tuple[Ints, Bools]:
    """For each seam: how well it shows whether one side mirrors the other, and whether it does."""
    counts = links.counts(kept)
    straight, mirror = (misfit + _ROUNDING for misfit in links.misfits(kept))
    sizes, size_of = np.unique(counts, return_inverse=True)
    ratio = np.array([decisive_ratio(size) if size > 2 else np.inf for size in sizes.tolist()])[size_of]
    is_flat = np.maximum(straight, mirror) < GROSS**2
    # Along an edge the scatter alone may favour one of the two.
    by_shape = (np.maximum(straight, mirror) > ratio * np.minimum(straight, mirror)) & ~is_flat
    sides = _sides(links, kept, np.append(middles, 0))
    is_clear = links.between_sheets & (np.abs(sides).min(axis=0) > _CLEAR_SIDE) & is_flat & (counts > 1)
    by_sides = np.where(counts > 2, Evidence.SIDES_OF_AN_EDGE, Evidence.SIDES_OF_TWO_POINTS) * is_clear
    return np.where(by_shape, Evidence.SHAPE, by_sides), np.where(by_shape, mirror < straight, sides.prod(axis=0) > 0)


def _sides(links: Links, kept: Bools, middle: Complexes) -> Floats:
    """(2, seams): how far to the left of the seam the middle of each of its sheets lies."""
    here = links.arms(kept)[0]
    along = (here * np.exp(-0.5j * np.angle(links.mean(here**2, kept)))[links.seam]).real
    sides = []
    for z, sheets in zip((links.here, links.there), links.sheets.T):
        centre = links.mean(z, kept)
        way = links.mean((z - centre[links.seam]) * along, kept)
        sides.append(((middle[sheets] - centre) / np.where(way == 0, np.inf, way)).imag)
    return np.array(sides)


def _passed_on(links: Links, evidence: Ints, opposite: Bools) -> Handedness:
    """From the survey to the sheets, along the seams with the best evidence."""
    survey = len(links.block.sheets)
    parent, flipped = list(range(survey + 1)), [False] * (survey + 1)

    def root(node: int) -> tuple[int, bool]:
        flip, start = False, node
        while parent[node] != node:
            node, flip = parent[node], flip ^ flipped[node]
        parent[start], flipped[start] = node, flip
        return node, flip

    order = np.argsort(-evidence, kind="stable")
    for seam in order[(links.between_sheets | (evidence > Evidence.NONE))[order]].tolist():
        (low, low_flip), (high, high_flip) = sorted(map(root, links.sheets[seam].tolist()))
        if low != high:
            parent[low] = high
            flipped[low] = low_flip ^ high_flip ^ bool(opposite[seam])
    roots, mirrored = map(np.array, zip(*map(root, range(survey))))
    proved = roots == survey
    # Most sheets of a group without proof are taken to be like most others.
    usual = bool(proved.any() and mirrored[proved].mean() > 0.5)
    mostly = mean_by(roots, mirrored.astype(float), np.ones(survey), survey + 1).real[roots] > 0.5
    return Handedness(np.where(proved, mirrored, mirrored ^ mostly ^ usual), proved)
