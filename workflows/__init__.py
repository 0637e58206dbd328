"""Whole jobs without QGIS: files and plain settings in; result, findings and verdict out."""

from .survey.job import AdjustedSurvey, adjust_survey

__all__ = ["AdjustedSurvey", "adjust_survey"]
