"""Old field sketches: points measured along a line, and square to it."""

import cmath

import numpy as np
import pytest
from globe import assert_outputs_are_inputs
from qgis.core import QgsProcessingException
from running import write_table

# As north + i·east, so that the right is the imaginary side.
TRUTH = {
    "A": 1000 + 2000j,
    "B": 1120 + 2090j,
    "C": 980 + 2160j,
    "1": 1030 + 2030j,
    "2": 1075 + 2040j,
    "3": 1050 + 2110j,
}
SKETCH = [
    ("A", "B", "1"),
    ("A", "B", "2"),
    ("A", "B", "B"),
    ("B", "C", "3"),
    ("B", "C", "C"),
    ("1", "3", "2"),
    ("1", "3", "3"),
]


def sketch(noise=0.0):
    random, rows = np.random.default_rng(0), []
    for start, end, point in SKETCH:
        place = (TRUTH[point] - TRUTH[start]) / cmath.rect(1, cmath.phase(TRUTH[end] - TRUTH[start]))
        along, offset = np.round((place.real, place.imag) + random.normal(size=2) * noise, 5).tolist()
        rows.append((start, end, point, along, offset if point != end else None))
    return rows


@pytest.fixture
def adjust(run, tmp_path):
    def adjust_rows(header, rows, **more):
        points = write_table(tmp_path / "p.csv", "id,east,north", [(k, TRUTH[k].imag, TRUTH[k].real) for k in "ABC"])
        return run("adjustnetwork", POINTS=points, OBSERVATIONS=write_table(tmp_path / "s.csv", header, rows), **more)

    return adjust_rows


def worst(outcome):
    return max(abs(complex(row["y"], row["x"]) - TRUTH[name]) for name, row in outcome.by_id("ADJUSTED").items())


@pytest.mark.parametrize(
    "header",
    [
        "station,backsight,target,along,offset",
        "Standpunkt,Rückblick,Ziel,Abszisse,Ordinate",
        "from,to,point,chainage,offset",
        "von,nach,Punkt,Abszisse,Ordinate",
    ],
)
def test_side_by_side(adjust, header):
    outcome = adjust(header, sketch())
    assert worst(outcome) < 1e-4 and outcome["DOF"] == 5 and not outcome.warnings


def test_a_value_a_row_and_its_outputs(run, adjust):
    rows = [(*row[:3], *pair) for row in sketch(0.003) for pair in zip(("along", "offset"), row[3:]) if pair[1]]
    outcome = adjust("station,backsight,target,type,value", rows)
    assert worst(outcome) < 0.01
    assert_outputs_are_inputs(run, outcome)


def test_an_offset_on_the_wrong_side_is_flagged(adjust):
    rows = sketch()
    rows[1] = (*rows[1][:4], -rows[1][4])
    outcome = adjust("station,backsight,target,along,offset", rows, BLUNDERS=1)
    assert [(row["target"], row["type"]) for row in outcome.rows("RESIDUALS") if not row["enabled"]] == [
        ("2", "offset")
    ]
    assert worst(outcome) < 1e-4


def test_a_chain_that_was_too_short_has_its_scale_estimated(adjust):
    rows = [(*row[:3], row[3] * 1.002, row[4] and row[4] * 1.002, "chain") for row in sketch()]
    outcome = adjust("station,backsight,target,along,offset,scale", rows)
    assert outcome.rows("SCALES")[0]["ppm"] == pytest.approx(2000, abs=1) and worst(outcome) < 1e-4


def test_a_line_is_named_once_and_starts_with_its_first_point(adjust):
    rows = []
    for above, row in zip([(), *sketch()], sketch()):
        rows += [(*row[:2], row[0], 0, 0)] * (above[:2] != row[:2]) + [(None, None, *row[2:])]
    assert worst(adjust("station,backsight,target,along,offset", rows)) < 1e-4


def test_a_sketch_is_planned_without_values(run, adjust, tmp_path):
    listed = [(name, place.imag, place.real, "fixed" if name in "ABC" else "new") for name, place in TRUTH.items()]
    points = write_table(tmp_path / "plan.csv", "id,east,north,role", listed)
    lines = write_table(tmp_path / "lines.csv", "station,backsight,target,along,offset", [(*s, "", "") for s in SKETCH])
    planned = run("planprecision", POINTS=points, OBSERVATIONS=lines).by_id("ADJUSTED")
    reached = adjust("station,backsight,target,along,offset", sketch(), PRECISION=1).by_id("ADJUSTED")
    assert [planned[name]["a_mm"] for name in "123"] == pytest.approx(
        [reached[name]["a_mm"] for name in "123"], rel=1e-4
    )


def test_a_free_line_needs_a_chainage_for_its_end(adjust):
    rows = [("P", "Q", "A", 10, -5), ("P", "Q", "B", 160, -5), ("P", "Q", "9", 50, 3)]
    with pytest.raises(QgsProcessingException, match="Q: it ends a chain line, but has no chainage"):
        adjust("station,backsight,target,along,offset", rows)
    found = adjust("station,backsight,target,along,offset", [*rows, ("P", "Q", "Q", 200, None)]).by_id("ADJUSTED")["9"]
    assert complex(found["y"], found["x"]) == pytest.approx(TRUTH["A"] + (40 + 8j) * (0.8 + 0.6j), abs=1e-5)
