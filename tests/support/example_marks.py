"""The example's stones, in the survey and as picked on its scan."""

import csv

from running import EXAMPLES


def _places(name):
    rows = list(csv.reader((EXAMPLES / name).read_text().splitlines()))[1:]
    return {point: (float(x), float(y)) for point, x, y in rows}


SURVEY, SHEET = _places("survey.csv"), _places("sheet_points.csv")
CORNERS = ("101", "122", "104", "118")
FALSE = "109"


def pick(user, *points):
    for point in points:
        user.survey.show_whole()
        if user.session.guide is None:
            user.scan.show_whole()
        user.pick(SURVEY[point], SHEET[point])
