"""A record that stands twice counts once, and a true repeat counts twice."""

import pytest

from planquadrat.workflows import adjust_survey

B, C, P = "A,B,0.0003,500.001,1.3", "A,C,100.0001,499.998,1.3", "A,P,50.1234,40.123,1.3"
OTHER = "B,A,0,500.002,1.3|B,C,350.0002,707.105,1.3"


@pytest.fixture
def adjust(tmp_path):
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,500\nC,500,0\n")

    def adjust(*lines):
        (tmp_path / "o.csv").write_text("\n".join(["station,target,Hz [gon],hd,target_h", *lines]).replace("|", "\n"))
        return adjust_survey(tmp_path / "o.csv", tmp_path / "p.csv")

    return adjust


def duplicates(outcome):
    return [(f.points, f.file, f.line) for f in outcome.findings if f.code == "duplicated-records"]


@pytest.mark.parametrize(
    ("lines", "points", "line"),
    [
        ([B, C, P, P, OTHER], ("P",), 5),
        ([B, P, C, P, OTHER], ("P",), 5),
        ([B, C, P, OTHER, B, C, P], ("B", "C", "P"), 7),
    ],
)
def test_a_copy_changes_nothing(adjust, lines, points, line):
    once, twice = adjust(B, C, P, OTHER), adjust(*lines)
    assert duplicates(twice) == [(points, "o.csv", line)] and not duplicates(once)
    assert twice.adjustment.dof == once.adjustment.dof
    assert twice.adjustment.covariance[3] == pytest.approx(once.adjustment.covariance[3], rel=1e-6)


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param([B, C, P, B], id="closing on the backsight"),
        pytest.param([B, C, P, B, C, P], id="a second round"),
        pytest.param([B, C, P, "A,P,250.1234,40.123,1.3", P], id="the other face between"),
        pytest.param([B, C, P, "A,P,50.1234,40.124,1.3"], id="another last digit"),
        pytest.param([B, C, "A,P,50.1234,,", "A,P,50.1234,,", "A,P,,40.123,"], id="one reading alone"),
        pytest.param([B, "A,B,0.0003,500.002,1.3", C, "A,C,100.0002,499.998,1.3", P, P], id="the others agree often"),
    ],
)
def test_true_repeats_may_agree_to_the_last_digit(adjust, lines):
    outcome = adjust(*lines)
    assert not duplicates(outcome) and outcome.adjustment.residuals.enabled.all()
