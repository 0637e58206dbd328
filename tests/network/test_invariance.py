"""The form and the size of a book do not change its result."""

import csv
import math
from itertools import count, islice

import numpy as np
import pytest
from bench_networks import lattice
from running import CASES, write_table
from working_days import working_day

from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Kind, Observation, Point, Role, adjust, build_network
from planquadrat.workflows import adjust_survey

GON = math.pi / 200
RESET = CASES / "pipeline" / "circle-reset-in-a-long-book"
WIDE = "station,target,hz,zenith,slope,instr_h,target_h"
TYPES = {"hz": Kind.DIRECTION, "zenith": Kind.ZENITH, "slope": Kind.SLOPE}


def places(result):
    return dict(zip(result.network.ids, np.column_stack([result.xy, result.z]).tolist()))


def assert_same(result, other, names=None):
    ours, theirs = places(result), places(other)
    for name in names or ours:
        assert theirs[name] == pytest.approx(ours[name], abs=1e-6, rel=0, nan_ok=True), name
    assert names or other.dof == result.dof


def days(holds):
    return (day for day in (working_day(seed, mistake=None) for seed in count()) if holds(day))


def two_faced_day(nth):
    """Its sights with slope distances, and its control."""
    day = next(islice(days(lambda day: any(r.face == 2 and r.slope for r in day.readings)), nth, None))
    return [r for r in day.readings if r.slope], day.control


def adjusted(folder, header, rows, control, **settings):
    points = write_table(folder / "points.csv", "id,east,north,height", [(name, *at) for name, at in control.items()])
    return adjust_survey(write_table(folder / "book.csv", header, rows), points, angle_unit=1, **settings)


def wide(sights):
    return [(r.station, r.target, r.hz, r.zenith, r.slope, r.instr_h, r.target_h) for r in sights]


@pytest.mark.parametrize("plane_only", [False, True])
@pytest.mark.parametrize("by_type", [False, True])
@pytest.mark.parametrize("nth", range(2))
def test_a_long_table_equals_a_wide_one(tmp_path, nth, by_type, plane_only):
    sights, control = two_faced_day(nth)
    rows = [
        (r.station, r.target, kind.declared.word, getattr(r, name), r.instr_h, r.target_h)
        for r in sights
        for name, kind in TYPES.items()
    ]
    rows.sort(key=lambda row: row[2] * by_type)
    first = adjusted(tmp_path, WIDE, wide(sights), control, plane_only=plane_only).adjustment
    other = adjusted(tmp_path, "station,target,type,value,instr_h,target_h", rows, control, plane_only=plane_only)
    assert_same(first, other.adjustment)
    assert np.array_equal(first.network.book.setup[: len(sights)], other.adjustment.network.book.setup[: len(sights)])


@pytest.mark.parametrize("nth", range(2))
def test_a_file_equals_its_imported_layer(run, tmp_path, nth):
    day = next(islice(days(lambda day: day.write(tmp_path)[0].suffix == ".gsi"), nth, None))
    file, control = day.write(tmp_path)
    run("importfieldbook", INPUT=file, OBSERVATIONS=tmp_path / "imported.csv")
    assert_same(*(adjust_survey(book, control).adjustment for book in (file, tmp_path / "imported.csv")))


def test_rows_in_two_faces_give_the_result_of_a_table(tmp_path):
    sights, control = two_faced_day(0)
    rows = [
        Observation(
            kind,
            r.station,
            r.target,
            getattr(r, name) * (1 if name == "slope" else GON),
            instrument_height=r.instr_h,
            target_height=r.target_h,
        )
        for r in sights
        for name, kind in TYPES.items()
    ]
    points = [Point(name, east, north, Role.FIXED, height=height) for name, (east, north, height) in control.items()]
    network = build_network(points, rows, monitor=(monitor := Monitor()))
    assert_same(adjusted(tmp_path, WIDE, wide(sights), control).adjustment, adjust(network))
    assert "second-face" in {finding.code for finding in monitor.findings}


def reset_book():
    with (RESET / "observations.csv").open() as file:
        header, *rows = csv.reader(file)
    return ",".join(header), [row for row in rows if row[0] == "S"]


def test_other_stations_do_not_hide_a_new_zero(tmp_path):
    """However many there are: each is a small network of its own."""
    header, rows = reset_book()
    with (RESET / "points.csv").open() as file:
        control = {row[0]: (float(row[1]), float(row[2]), None) for row in list(csv.reader(file))[1:]}
    alone = adjusted(tmp_path, header, rows, control).adjustment
    for k, station in enumerate(np.random.default_rng(0).uniform(-50, 50, (420, 2))):
        for name, (east, north, _) in list(control.items())[:4]:
            line = (east, north) - station
            rows.append((f"F{k}", name, math.atan2(*line) / GON % 400, math.hypot(*line)))
    assert_same(alone, adjusted(tmp_path, header, rows, control).adjustment, ["S", "p1", "p2", "p3", "p4"])


@pytest.mark.parametrize("turn", [0.02, 30])
@pytest.mark.parametrize("padding", [0, 2000])
def test_detail_points_between_the_backsights_do_not_hide_a_new_zero(tmp_path, turn, padding):
    control = {"A": (0, 0, None), "B": (0, 500, None), "C": (500, 0, None)}
    details = [("A", f"d{k}", k / 7, 20 + k / 50) for k in range(padding)]
    rows = [("A", "B", 0, None), ("A", "C", 100, None), ("A", "B", turn, None), *details, ("A", "C", 100 + turn, None)]
    result = adjusted(tmp_path, "station,target,hz,hd", [*rows, ("A", "Q", 100 + turn, 100)], control).adjustment
    assert places(result)["Q"][:2] == pytest.approx([100, 0], abs=1e-6)


@pytest.mark.parametrize("count", [100, 300])
@pytest.mark.parametrize(("rays", "turn"), [(slice(3, None), 0.2), (slice(3, 4), 200)], ids=["zero", "face"])
def test_a_large_mesh_is_read_like_a_small_one(tmp_path, count, rays, turn):
    xy, fixed, sights, _ = lattice(count, np.random.default_rng(1))
    sights = sights[np.argsort(sights[:, 0], kind="stable")]
    lines = xy[sights[:, 1]] - xy[sights[:, 0]]
    directions = np.arctan2(*lines.T) / GON
    directions[np.flatnonzero(sights[:, 0] == 45)[rays]] += turn
    rows = zip(*sights.T, directions % 400, np.hypot(*lines.T))
    outcome = adjusted(tmp_path, "station,target,hz,hd", rows, {point: (*xy[point], None) for point in fixed})
    assert outcome.adjustment.xy == pytest.approx(xy[list(map(int, outcome.adjustment.network.ids))], abs=1e-6, rel=0)
    assert outcome.verdict.status == "good"
