"""Every .points file that the Georeferencer loads."""

from pathlib import Path

import pytest
from qgis.core import QgsProcessingException
from sheets import pairs

HEADER = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"
ROWS = [
    f"{east},{north},{x + 99 * (k == 3)},{y},{int(k != 3)},0.1,0.2,0.3"
    for k, ((east, north), (x, y)) in enumerate(zip(*pairs()))
]


@pytest.fixture
def fit(run, tmp_path):
    def fitted(*lines):
        (tmp_path / "s.points").write_text("\n".join(lines) + "\n")
        return run("fitsurvey", GCP_FILE=tmp_path / "s.points")

    return fitted


@pytest.mark.parametrize(
    ("header", "guessed"),
    [
        (HEADER, False),
        ("mapX,mapY,pixelX,pixelY,enable", False),
        ("mapX,mapY,pixelX,pixelY", False),
        ("map_x, map_y, source_x, source_y, enabled", False),
        ("X,Y,col,row,use", True),
        ("Rechtswert,Hochwert,Spalte,Zeile", True),
        ("", True),
    ],
)
def test_any_header_and_rows_longer_than_it(fit, header, guessed):
    outcome = fit(header, *ROWS)
    assert (outcome["SCALE"], len(outcome.rows("RESIDUALS"))) == (pytest.approx(0.5, abs=1e-9), 12)
    assert ("lacks the usual header" in outcome.warnings) == guessed


def test_named_columns_may_stand_in_any_order(fit):
    lines = [";".join(reversed(line.replace(".", "_").split(","))).replace("_", ",") for line in (HEADER, *ROWS)]
    assert fit(*lines)["SCALE"] == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize("crs", ["EPSG:25833", "epsg:25833", "+proj=utm +zone=33 +ellps=GRS80 +units=m"])
def test_the_crs_may_be_a_code(fit, crs):
    outcome = fit(f"#CRS: {crs}", HEADER, *ROWS)
    assert not outcome.warnings
    assert "Transverse Mercator" in Path(outcome["TRANSFORMATION"]).read_text()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["mapX,mapY,pixelX,pixelY,enable", "500100,25,5300200,75,10,5,-20,5,1"], "row 2.*decimal marks"),
        ([HEADER, "500100.2,oops,3,-4,1", *ROWS], "row 2: 'oops'"),
        ([HEADER, "500100.2,5", *ROWS], "row 2: a coordinate is missing"),
        ([HEADER], "no rows"),
        (["id,x,y", "A,1,2"], "no Georeferencer file"),
    ],
)
def test_what_could_be_misread_is_refused(fit, lines, message):
    with pytest.raises(QgsProcessingException, match=message):
        fit(*lines)
