"""Books of polar points, where no redundancy would show a misreading."""

import re

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from running import position

NORTH, EAST, SOUTH, WEST = (0, 100), (100, 0), (0, -100), (-100, 0)


@pytest.fixture
def book(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,500\nC,500,0\n")

    def adjust(lines, subset=None):
        """Lines are separated by "|"."""
        source = tmp_path / "o.csv"
        source.write_text(lines.replace("|", "\n") + "\n", encoding="utf-8")
        if subset:
            source = QgsVectorLayer(f"{source.as_uri()}?type=csv&geomType=none", "o", "delimitedtext")
            source.setSubsetString(subset)
        return run(
            "adjustnetwork",
            POINTS=tmp_path / "p.csv",
            OBSERVATIONS=source,
            ANGLE_UNIT=1,
            BLUNDERS=1,
            DIRECTION_SIGMA=1,
            DISTANCE_SIGMA=3,
        )

    return adjust


HEAD = "station,target,direction,distance"


@pytest.mark.parametrize(
    ("lines", "place", "warning"),
    [
        (f"{HEAD}|A,B,0,|A,P,50,9|A,B,200,|A,Q,300,100", WEST, ""),
        (f"{HEAD}|A,B,0,|A,B,200,|A,Q,300,100", WEST, ""),
        (f"{HEAD}|A,B,0,|A,C,100,|A,C,300,|A,Q,300,100|A,B,200,", EAST, "far side of their station: Q."),
        (f"{HEAD}|A,B,0,|A,B,200,|A,Q,100,100|A,Q,300,100", EAST, "far side of their station: Q."),
        (f"{HEAD}|A,B,0,|A,B,200,|A,C,300,|A,C,100,|A,P,50,9|A,P,250,9|A,Q,300,100|A,Q,100,100", EAST, ": P, Q."),
        (f"{HEAD}|A,B,0,|A,B,200,|A,P,50,9|A,P,250,9|P,A,0,|P,Q,254.32013,93.85205", EAST, ": P, Q."),
        (f"{HEAD}|A,B,0,|A,C,300,|A,Q,100,100", EAST, ""),
        (f"{HEAD},v|A,B,0,,100|A,Q,300,100,300", EAST, ""),
        (f"{HEAD},v|A,B,0,,0.5|A,Q,100,100,399", EAST, ""),
        (f"{HEAD},face|A,B,0,,I|A,B,0,,II|A,Q,100,100,II", EAST, ""),
        (f"{HEAD},face,v|A,B,0,,I,100|A,Q,100,100,I,300", EAST, "row 3 the face and the zenith angle contradict"),
        (f"{HEAD}|A,B,0,|A,P,50,9|B,A,0,|B,C,350,|A,Q,100,100", EAST, "These points hang on that: Q."),
        (f"{HEAD}|A,B,0,|A,C,100,|A,P,50,9|A,B,30,|A,C,130,|A,Q,130,100", EAST, "were measured with: P."),
        (f"{HEAD}|A,B,70,|A,P,50,9|A,B,0,|A,C,100,|A,Q,100,100", EAST, "were measured with: P."),
        (f"{HEAD}|A,B,0,|A,C,100,|A,B,10,|A,Q,100,100|A,C,100,", EAST, "direction A → B (row 4)"),
        (f"{HEAD},face|A,B,0,,I|A,Q,300,100,II", EAST, ""),
        ("station,target,bearing,distance,face|A,Q,0,100,2", SOUTH, ""),
        ("station,target,Hz I,Hz II,Horizontal distance|A,B,0,200,|A,Q,99.999,300.001,100", EAST, ""),
        (f"{HEAD},Satz|A,B,0,,1|A,P,50,9,|A,C,30,,2|A,Q,330,100,", NORTH, ""),
        (f"{HEAD},setup,round|A,B,0,,1,1|A,P,50,9,1,1|A,C,30,,2,1|A,Q,330,100,2,1", NORTH, ""),
        (f"{HEAD}|A,B,0,|A,P,50,9|B,A,0,|B,C,350,|A,Q,170,100|A,B,70,", EAST, ""),
        (
            "station,target,Hz,SD [m],Distanz,Horizontaldistanz|A,B,0,,,|A,Q,100,101,101,100",
            EAST,
            "SD [m], Distanz were not used",
        ),
        ("station,target,Hz,distance [US survey feet]|A,B,0,|A,Q,100,328.08333", EAST, ""),
        (f"{HEAD},unit|A,B,0,,|A,Q,100,328.08399,ft", EAST, ""),
        ("station,target,type,value [gon/ft]|A,B,direction,0|A,Q,direction,100|A,Q,distance,328.08399", EAST, ""),
        (f"{HEAD}|A,B,0,|#,P,50,9|,Q,100,100", EAST, "comment sign"),
    ],
)
def test_the_point_lands_where_it_was_measured(book, lines, place, warning):
    outcome = book(lines)
    assert position(outcome.by_id("ADJUSTED")["Q"]) == pytest.approx(place, abs=1e-4)
    assert warning in outcome.warnings
    assert warning or not re.search("face I|zero|blunders", outcome.warnings)


def test_residuals_show_what_was_understood_and_read_back_alike(run, book, tmp_path):
    first = book(f"{HEAD}|A,B,0,500|A,B,200,|A,P,50,9|B,A,0,|B,C,350,|A,C,0.01,|A,Q,0.01,100")
    again = run("adjustnetwork", POINTS=tmp_path / "p.csv", OBSERVATIONS=first["RESIDUALS"])
    for outcome in (first, again):
        understood = [f"{row['station']}{row['setup']}{'I' * row['face']}" for row in outcome.rows("RESIDUALS")]
        assert " ".join(understood) == "A1I A1I A1II A1I A1I B1I B1I A2I A2I A2I"
        assert position(outcome.by_id("ADJUSTED")["Q"]) == pytest.approx(EAST, abs=1e-4)
    assert first["RESIDUALS"].fields().names() == again["RESIDUALS"].fields().names()


@pytest.mark.parametrize(
    ("lines", "subset", "message"),
    [
        (f"{HEAD}|B,A,0,|#A,B,0,|,Q,100,100", None, "row 4: the station is not written"),
        (f"{HEAD}|B,C,0,|A,B,0,|,Q,100,100", "target <> 'B'", "row 4: the station is not written"),
        ("station,target,direction [rad],distance|A,B,0,|A,Q,1,100", None, r"unit in the header 'direction \[rad\]'"),
        ("station,target,direction [mgon],distance|A,B,0,|A,Q,1,100", None, "unit in the header"),
        ("station,target,direction,distance [chains]|A,B,0,|A,Q,1,100", None, "unit in the header"),
        ("station,target,Hz,distance,min,sec|A,B,0,,0,0|A,Q,1,100,2,3", None, "each angle into one cell"),
    ],
)
def test_what_could_be_misread_is_refused(book, lines, subset, message):
    with pytest.raises(QgsProcessingException, match=message):
        book(lines, subset)
