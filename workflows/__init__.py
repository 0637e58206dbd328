"""Whole jobs without QGIS: files and plain settings in; result, findings and verdict out."""

from .sheet.fit import FittedSheet
from .sheet.fit_sheet import fit_sheet
from .survey.job import AdjustedSurvey, adjust_survey

__all__ = ["AdjustedSurvey", "FittedSheet", "adjust_survey", "fit_sheet"]
