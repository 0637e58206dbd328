"""Fitting a survey to an old sheet. docs/python.md describes these names."""

from ..choices import Gaps, Model
from .fit import Fit, FitOptions, IdenticalPoints, fit_survey
from .matching import Match, match_points
from .transformation import Transformation

__all__ = [
    "Fit",
    "FitOptions",
    "Gaps",
    "IdenticalPoints",
    "Match",
    "Model",
    "Transformation",
    "fit_survey",
    "match_points",
]
