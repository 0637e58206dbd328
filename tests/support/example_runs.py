"""For each algorithm, parameters that run it on the example."""

from running import CASES, EXAMPLES

NETWORK = {"POINTS": EXAMPLES / "points.csv", "OBSERVATIONS": EXAMPLES / "observations.csv"}
SHEET = {"SURVEY": EXAMPLES / "survey.csv", "SHEET_POINTS": EXAMPLES / "sheet_points.csv"}
INPUTS = {
    "importfieldbook": {"INPUT": EXAMPLES / "day.gsi"},
    "adjustnetwork": NETWORK,
    "adjustgama": {"INPUT": EXAMPLES / "network.gkf"},
    "errorfigure": {**NETWORK, "POINT": "S1"},
    "checkresection": {**NETWORK, "POINT": "S1"},
    "planprecision": {**NETWORK, "POINTS": EXAMPLES / "planned_points.csv"},
    "planchain": {},
    "placesheet": {"SHEET": EXAMPLES / "sheet.png", "SURVEY": SHEET["SURVEY"]},
    "findmarks": {"SHEET": EXAMPLES / "sheet.png"},
    "matchpoints": SHEET,
    "fitsurvey": SHEET,
    "fitsheets": {"SURVEY": EXAMPLES / "block_survey.csv", "SHEET_POINTS": EXAMPLES / "block_points.csv"},
    "transformlayer": {**SHEET, "INPUT": SHEET["SURVEY"]},
    "georeferencesheet": {**SHEET, "SHEET": EXAMPLES / "sheet.png", "OUTPUT": "TEMPORARY_OUTPUT"},
    "georeferenceblock": {"FOLDER": CASES.parent / "support" / "example_fits", "SCANS": EXAMPLES},
    "drawgrid": SHEET,
    "mapdistortion": {**SHEET, "BLUNDERS": 1},
}
