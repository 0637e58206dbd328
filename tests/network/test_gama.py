import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from running import EXAMPLES, position
from simulation import ANGLE, BEARING, DIRECTION, DISTANCE, observe, sights

from planquadrat.formats.frame import Frame
from planquadrat.formats.network.gama import read_gama
from planquadrat.geodesy.monitor import Monitor

TRUTH = {"A": (1000, 5000), "B": (1400, 5100), "N": (1150, 5300), "M": (1420, 5390)}
PLAN = sights("A: B N; N: A B M; M: B N", (DIRECTION, DISTANCE)) + [(BEARING, "B", "M"), (ANGLE, "B", "N", "A")]
HEADINGS = {"e": (1, 0), "n": (0, 1), "w": (-1, 0), "s": (0, -1)}
EXAMPLE = (EXAMPLES / "network.gkf").read_text()


def gama_file(axes, clockwise, degrees=False):
    """One network in any convention, with correlations between a direction and a distance, and between x and y."""
    matrix, sense = np.array([HEADINGS[axis] for axis in axes]), 1 if clockwise else -1
    small = 0.324 if degrees else 1  # of cc

    def point(name, status, offset=(0, 0)):
        x, y = matrix @ np.add(TRUTH[name], offset)
        return f'<point id="{name}" x="{x}" y="{y}" {status}/>'

    def angle(radians):
        minutes, seconds = divmod(math.degrees(sense * radians % math.tau) * 3600, 60)
        return (
            f"{minutes // 60:.0f}-{minutes % 60:.0f}-{seconds:.6f}"
            if degrees
            else math.degrees(sense * radians % math.tau) / 0.9
        )

    body = point("A", 'fix="xy"') + point("B", 'fix="xy"') + '<point id="N" adj="xy"/>'
    rows = observe(TRUTH, PLAN, np.random.default_rng(0))
    for station in "ANMB":
        body += f'<obs from="{station}">'
        for row in (row for row in rows if row.station == station):
            ends = f'bs="{row.backsight}" fs="{row.target}"' if row.kind == ANGLE else f'to="{row.target}"'
            value, sigma = (row.value, 3) if row.kind == DISTANCE else (angle(row.value), 5 * small)
            body += f'<{("direction", "azimuth", "angle", "distance")[row.kind]} {ends} val="{value}" stdev="{sigma}"/>'
        band = f"{25 * small**2} {8 * small * sense} 9 0 {25 * small**2} 0 9"
        body += f'<cov-mat dim="4" band="1">{band}</cov-mat>' * (station == "M") + "</obs>"
    covariance = matrix @ np.array([[16, 6], [6, 9]]) @ matrix.T
    body += "<coordinates>" + point("M", 'adj="xy"', (0.004, -0.003))
    body += '<cov-mat dim="2" band="1">{} {} {}</cov-mat></coordinates>'.format(*covariance[np.triu_indices(2)])
    angles = "left-handed" if clockwise else "right-handed"
    body = f"<points-observations>{body}</points-observations>"
    return f'<gama-local><network axes-xy="{axes}" angles="{angles}">{body}</network></gama-local>'


@pytest.fixture
def adjust(run, tmp_path):
    def adjust_text(text, encoding="utf-8", **more):
        (tmp_path / "n.gkf").write_bytes(text.encode(encoding))
        return run("adjustgama", INPUT=tmp_path / "n.gkf", **more)

    return adjust_text


@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
@pytest.mark.parametrize(("clockwise", "degrees"), [(True, True), (False, False)])
def test_every_convention_gives_the_same_ground(adjust, axes, clockwise, degrees):
    reference, outcome = adjust(gama_file("en", True)), adjust(gama_file(axes, clockwise, degrees))
    wanted, point = reference.by_id("ADJUSTED")["N"], outcome.by_id("ADJUSTED")["N"]
    matrix = np.array([HEADINGS[axis] for axis in axes])
    assert position(wanted) == pytest.approx(TRUTH["N"], abs=0.01)
    assert position(point) == pytest.approx(position(wanted), abs=1e-6, rel=0)
    assert (point["x"], point["y"]) == pytest.approx(matrix @ position(wanted), abs=1e-6, rel=0)
    assert (point["sx_mm"], point["sy_mm"]) == pytest.approx(abs(matrix) @ (wanted["sx_mm"], wanted["sy_mm"]), rel=1e-5)
    residual = reference.rows("RESIDUALS")[0]["residual"] * (3.24 if degrees else 1) * (1 if clockwise else -1)
    assert outcome.rows("RESIDUALS")[0]["residual"] == pytest.approx(residual, abs=1e-4)


@pytest.mark.parametrize("text", [EXAMPLE, gama_file("sw", False), gama_file("ne", True, True)])
def test_residuals_keep_the_file_values_and_units(adjust, text):
    for row in adjust(text).rows("RESIDUALS"):
        assert row["unit"] in (("mm",) if row["type"] == "distance" else ("mgon", "sec"))
        assert abs(row["residual"]) < 10


def test_default_sigma_of_distances():
    text = EXAMPLE.replace('"3 2"', '"3 2 2"')
    assert read_gama(text.encode(), "n", Frame(), Monitor()).network.observations.sigma[2] == pytest.approx(
        0.003 + 0.002 * 0.335412**2
    )


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("<gama-local>", '<!DOCTYPE gama-local SYSTEM "gama-local.dtd"><gama-local xmlns="urn:x">', "utf-8"),
        ('version="1.0"?>', 'version="1.0" encoding="windows-1250"?><!-- Kříž -->', "cp1250"),
        ("<distance", '<distance stdev="" from=" "', "utf-8"),
        ('<point id="N" adj="xy"/>', '<point id="N" x="" y="" fix="" adj="xy"/>', "utf-8"),
        ('bs="B" fs="A"', 'to="B" rs="A"', "utf-16"),
        ('<point id="N" adj="xy"/>', '<point id="N"/><point id=" N " adj="xy"/><point id="A" adj="xy"/>', "utf-8-sig"),
    ],
)
def test_spellings(adjust, old, new, encoding):
    assert position(adjust(EXAMPLE.replace(old, new), encoding).by_id("ADJUSTED")["N"]) == pytest.approx(
        (1150, 5300), abs=0.005
    )


def test_blanks_in_ids_collapse(adjust):
    text = EXAMPLE.replace('id="N"', 'id="New  point"').replace('"N"', '"New \t point"')
    assert position(adjust(text).by_id("ADJUSTED")["New point"]) == pytest.approx((1150, 5300), abs=0.005)


@pytest.mark.parametrize(("second", "a_priori"), [('conf-pr="0.9"', True), ('sigma-act="aposteriori"', False)])
def test_later_parameters_change_only_what_they_name(second, a_priori):
    both = f'<parameters sigma-act="apriori"/><parameters {second}/><points-observations'
    text = EXAMPLE.replace("<points-observations", both)
    assert read_gama(text.encode(), "n", Frame(), Monitor()).options.a_priori == a_priori


@pytest.mark.parametrize(
    ("again", "warning"),
    [
        ('<point id="A" adj="xy"/>', 'Point A has fix="xy", and adj="xy" later'),
        ('<point id="A" x="5000.01" y="1000"/>', "Point A is given twice with different coordinates"),
        ('<point id="A" x="5000.01" y="1000" fix="xy"/>', "Point A is given twice with different coordinates"),
    ],
)
def test_a_point_that_contradicts_itself_is_named(adjust, again, warning):
    assert warning in adjust(EXAMPLE.replace('<point id="N"', again + '<point id="N"')).warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<gama-local>", '<!DOCTYPE g [<!ENTITY a "aaaa">]><gama-local>', "entity 'a'"),
        ("<gama-local>", '<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><gama-local>', "entity 'a'"),
        ("335.412", "335.&more;412", "entity 'more'"),
        ("<obs", "<a>" * 40 + "<obs", "32 deep"),
        ("</gama-local>", "", "not well-formed"),
        ('"ne"', '"nn"', 'axes-xy="nn"'),
        ("335.412", "33x", 'row 11: val="33x"'),
        ("200 4 12", "200 4", "does not fit"),
        ("200 4 12", "200 400 12", "not positive definite"),
        (' direction-stdev="10"', "", "row 9.*no stdev"),
        ("<distance", "<distanse", "<distanse>"),
        (
            "<distance",
            '<distance stddev="50"',
            "row 11: <distance> has an unknown attribute 'stddev'; did you mean stdev",
        ),
        ("axes-xy", "axes_xy", "<network> has an unknown attribute 'axes_xy'; did you mean axes-xy"),
        ('adj="xy"', 'adj="xy" colour="red"', "<point> has an unknown attribute 'colour'"),
    ],
)
def test_refusals(adjust, old, new, message):
    with pytest.raises(QgsProcessingException, match=message):
        adjust(EXAMPLE.replace(old, new, 1))
