"""Slope distances and zenith angles in tables."""

import math

import pytest
from instrument_files import CONTROL, PLACES, SIGHTS, packed
from qgis.core import QgsProcessingException
from running import position, write_table

from planquadrat.geodesy.network.slope import horizontal_distance

RADIUS = 6_378_000
WIDE = [(at, to, hz, v, sd) for at, to, _, hz, v, sd in SIGHTS]
LONG = [(at, to, *entry) for at, to, *values in WIDE for entry in zip(("direction", "zenith", "slope"), values)]
LEVEL = [(at, to, hz, v, math.dist(PLACES[at][:2], PLACES[to][:2])) for at, to, hz, v, _ in WIDE]


@pytest.fixture
def adjust(run, tmp_path):
    points = write_table(tmp_path / "p.csv", "id,east,north", [(name, *PLACES[name][:2]) for name in CONTROL])

    def adjust_rows(header, rows, **options):
        table = write_table(tmp_path / "o.csv", f"station,target,{header}", rows)
        return run("adjustnetwork", POINTS=points, OBSERVATIONS=table, **options)

    return adjust_rows


def assert_true_places(outcome):
    for name, row in outcome.by_id("ADJUSTED").items():
        assert position(row) == pytest.approx(PLACES[name][:2], abs=3e-4)


@pytest.mark.parametrize("k", [0, 0.13, -0.5])
def test_both_ways_on_a_sphere_give_the_arc_at_mean_height(k):
    angle, radii = 3000 / RADIUS, (RADIUS - 400, RADIUS + 400)
    for here, there in (radii, radii[::-1]):
        across, up = there * math.sin(angle), there * math.cos(angle) - here
        zenith = math.atan2(across, up) - k * angle / 2
        for face in (zenith, math.tau - zenith):
            assert horizontal_distance(math.hypot(across, up), face, k) == pytest.approx(3000, abs=1e-4)


@pytest.mark.parametrize(
    "header, rows, said",
    [
        ("direction,zenith,slope", WIDE, ""),
        ("Hz [deg],V [gon],SD [ft]", [(a, b, hz, v / 0.9, sd / 0.3048) for a, b, hz, v, sd in WIDE], ""),
        ("Hz [dms],V,Schrägstrecke,ih,th", [(a, b, packed(h), packed(v), s, 1.55, 1.3) for a, b, h, v, s in WIDE], ""),
        (
            "hz,zenith,slope,hd",
            [(*row, level[4] if k % 2 else None) for k, (row, level) in enumerate(zip(WIDE, LEVEL))],
            "",
        ),
        ("type,value", LONG, ""),
        ("type,value", sorted(LONG, key=lambda row: row[2]), ""),
        ("hz,zenith,hd", LEVEL, ""),
        ("hz,zenith,distance", WIDE, "show that 'distance' holds slope distances"),
        ("hz,zenith,distance", LEVEL, "show that 'distance' holds horizontal distances"),
        ("hz,zenith,hd,slope", [(*row, row[4]) for row in LEVEL], "does not follow from slope distance"),
        ("hz,zenith,slope", [(*WIDE[0][:3], None, WIDE[0][4]), *WIDE[1:]], "row 2 have no zenith angle"),
    ],
)
def test_forms_and_reading_back(adjust, run, tmp_path, header, rows, said):
    outcome = adjust(header, rows, RESIDUALS=tmp_path / "r.gpkg")
    assert_true_places(outcome)
    is_warned = bool(said) and "show that" not in said  # What is proved is a note.
    assert said in (outcome.warnings if is_warned else outcome.notes) and bool(outcome.warnings) == is_warned
    again = run("adjustnetwork", POINTS=outcome["ADJUSTED"], OBSERVATIONS=outcome["RESIDUALS"])
    assert_true_places(again)
    assert (again["DOF"], again.warnings) == (outcome["DOF"], "")


def test_refraction_counts(adjust):
    rows = [("A", "B", 0, None, None), ("A", "Q", 100, 80, 2000)]
    none, much = (adjust("hz [gon],zenith,slope", rows, REFRACTION=k).rows("RESIDUALS")[-1]["value"] for k in (0, 1))
    level, rise = 2000 * math.sin(0.4 * math.pi), 2000 * math.cos(0.4 * math.pi)
    # The distance is that at the station's level, half the rise below the middle of the line.
    assert much == pytest.approx(level * (1 - rise / 2 / RADIUS), abs=1e-6)
    assert much - none == pytest.approx(much * rise / (2 * RADIUS), abs=1e-4)


def test_angles_from_the_horizon_are_refused(adjust):
    with pytest.raises(QgsProcessingException, match="count from the horizon"):
        adjust("hz [deg],vertical_angle,slope", [(a, b, hz, 90 - v, sd) for a, b, hz, v, sd in WIDE[::2]])
