"""Simulated sheets with known distortion, and how often new points on them keep within their bounds."""

import numpy as np
from headless import ROOT

from planquadrat.geodesy.arrays import length
from planquadrat.geodesy.choices import Gaps, Model
from planquadrat.geodesy.sheet import Transformation
from planquadrat.geodesy.sheet.distortion import Distortion
from planquadrat.geodesy.sheet.models import fit_linear

BASEL = ROOT.parent / "shared" / "cases" / "public" / "sheet-basel-1798"
SIZE = np.array([2000.0, 1500.0])  # metres
KINDS = ("noise", "waves", "patchy", "heavy tails", "clustered")


def fitted(survey, sheet, gaps=Gaps.KEEP_SHAPE, model=Model.SIMILARITY):
    return Transformation(fit_linear(model, survey, sheet, np.ones(len(survey)), False), gaps, survey, sheet)


def misses(transformation, survey, sheet):
    """How far from the truth the transformation puts what the sheet draws, on the ground."""
    return length(transformation.nearest_inverse(sheet)[0] - survey)


def bent_sheet(seed, kind, count, fresh=200):
    """Identical points in the middle of the sheet, then new points all over it. Noise is 0.5 m, waves are 3 m."""
    random = np.random.default_rng(seed)
    points = random.uniform(0.15, 0.85, (count, 2))
    if kind == "clustered":
        points = random.uniform(0.15, 0.85, (5, 2))[np.arange(count) % 5] + random.normal(0, 0.03, (count, 2))
    ground = np.vstack([points, random.uniform(0, 1, (fresh, 2))]) * SIZE
    ways, phases = random.normal(0, 3, (2, 12)) / SIZE[0], random.uniform(0, 7, 12)
    waves = np.sin(ground @ ways + phases) @ random.normal(0, 3 / np.sqrt(6), (12, 2)) * (kind != "noise")
    noise = random.normal(0, 0.5, ground.shape)
    if kind == "patchy":
        noise *= np.where(ground[:, :1] > SIZE[0] / 2, 4, 1)
    if kind == "heavy tails":
        noise /= np.sqrt(random.chisquare(3, (len(ground), 1)) / 3)
    sheet = (ground + waves + noise) @ np.array([[3.2, -2.4], [2.4, 3.2]])
    return (ground[:count], sheet[:count]), (ground[count:], sheet[count:])


def is_surrounded(places, points):
    """Within their convex hull: no half of the horizon is free of points."""
    arms = points - places[:, None]
    angles = np.sort(np.arctan2(arms[..., 0], arms[..., 1]))
    return np.diff(angles, append=angles[:, :1] + 2 * np.pi).max(axis=1) < np.pi


def coverage(kind, count, gaps, sheets):
    """The shares of new points within their bound, inside and outside the hull of the identical points."""
    within, inside = [], []
    for seed in range(sheets):
        given, (ground, drawn) = bent_sheet(seed, kind, count)
        transformation = fitted(*given, gaps)
        within.append(misses(transformation, ground, drawn) <= Distortion(transformation).errors(ground).bound)
        inside.append(is_surrounded(ground, given[0]))
    within, inside = np.concatenate(within), np.concatenate(inside)
    return within[inside].mean(), within[~inside].mean()


def basel_points():
    return [np.loadtxt(BASEL / name, delimiter=",", skiprows=1)[:, 1:] for name in ("survey.csv", "sheet.csv")]


def held_out(survey, sheet, gaps, parts):
    """The misses and bounds of each part's points, by a fit and a map that never saw them."""
    found = []
    for part in parts:
        transformation = fitted(np.delete(survey, part, axis=0), np.delete(sheet, part, axis=0), gaps)
        bound = Distortion(transformation).errors(survey[part]).bound
        found.append([misses(transformation, survey[part], sheet[part]), bound])
    return np.hstack(found)
