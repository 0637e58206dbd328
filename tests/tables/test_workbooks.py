"""A workbook's cells are read as they are shown."""

import zipfile

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from running import CASES, position

from planquadrat.formats.tables.workbook_formats import as_shown

FOLDER = CASES / "tables" / "angle-as-excel-time"


@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (67.15000000000001, "0.000", "67.150"),
        (4100.12345, "0.00", "4100.12345"),
        (-4100.5, "#,##0.000_ ;[Red]-#,##0.000", "-4100.500"),
        (7, "000", "007"),
        (12, '"P"0', "P12"),
        (12, '"HD"General', "HD12"),
        (12034, "00\\-000", "12-034"),
        (100.1234, '0.00" ft"', "100.1234 ft"),
        (1123456.7, '0"°"00"\'"00.0\\"', "112°34'56.7\""),
        (4.690925925925925, '[h]"°"mm"\'"ss', "112:34:56"),
        (0.5 + 0.25 / 86400, "h:mm", "12:00:00.25"),
        (45293, "[$-407]d/\\ mmm", "2024-01-02"),
        (0.5, "0%", None),
        (1500, "0.00E+00", None),
    ],
)
def test_number_formats(number, code, text):
    assert as_shown(number, code) == text


def ods(path, rows):
    def cell(entry):
        attributes, text = ('office:value-type="string"', entry) if isinstance(entry, str) else entry
        return f"<table:table-cell {attributes}>{f'<text:p>{text}</text:p>' * bool(text)}</table:table-cell>"

    body = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    for row in rows:
        body += f'<table:table-row><table:table-cell table:number-columns-repeated="2"/>{"".join(map(cell, row))}'
        body += "</table:table-row>"
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<?xml version="1.0"?><office:document-content {spaces}><office:body><office:spreadsheet>'
            f'<table:table table:name="Book">{body}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return path


def test_an_open_document(run, tmp_path):
    time = ('office:value-type="time" office:time-value="PT112H34M56S"', "112:34:56")
    name, length = ('office:value-type="float" office:value="67.15"', "67,150"), "100"
    rows = [
        ["From", "To", "Azimuth", "HD"],
        ["1", name, time, length],
        ["1", "21", time, ('table:formula="of:=X"', "")],
    ]
    outcome = run("adjustnetwork", POINTS=FOLDER / "points.csv", OBSERVATIONS=ods(tmp_path / "b.ods", rows))
    assert position(outcome.by_id("ADJUSTED")["67.150"]) == pytest.approx((4192.3329, 5161.5991), abs=1e-4)
    assert "'HD' holds formulas with no stored result in row 5." in outcome.warnings


def changed(path, *replacements):
    with zipfile.ZipFile(FOLDER / "hh.xlsx") as source, zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            data = source.read(name).decode()
            for old, new in replacements:
                data = data.replace(old, new)
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("loaded", [False, True])
def test_a_table_that_starts_away_from_the_corner(run, tmp_path, loaded):
    moves = [
        (f'r="{old}{row}"', f'r="{new}{row + 4}"') for old, new in zip(["", *"ABCD"], ["", *"CDEF"]) for row in (1, 2)
    ]
    path = changed(tmp_path / "moved.xlsx", *moves)
    outcome = run(
        "adjustnetwork", POINTS=FOLDER / "points.csv", OBSERVATIONS=QgsVectorLayer(str(path)) if loaded else path
    )
    assert position(outcome.by_id("ADJUSTED")["20"]) == pytest.approx((4192.3329, 5161.5991), abs=1e-4)


def test_a_date_in_place_of_an_angle_is_named(run, tmp_path):
    path = changed(tmp_path / "date.xlsx", ("[hh]:mm:ss", "dd/mm/yy"), ("4.690925925925925", "20792"))
    with pytest.raises(QgsProcessingException, match="'1956-12-03'.*a date"):
        run("adjustnetwork", POINTS=FOLDER / "points.csv", OBSERVATIONS=path)
